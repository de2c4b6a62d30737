import { close } from 'keeplist'
import { afterEach, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { newFile } from '../support/project'

afterEach(() => void vi.useRealTimers())

test('Dates from before, under and after fake timers are all kept', async () => {
  const file = newFile()
  const list = open(file, { initial: { a: { before: new Date(1) } } })
  vi.useFakeTimers({ now: 2 })
  list.a.under = new Date()
  list.a.under.setTime(3)
  list.b = list.a
  await close(list)
  vi.useRealTimers()
  expect(open(file).b).toEqual({ before: new Date(1), under: new Date(3) })
})
