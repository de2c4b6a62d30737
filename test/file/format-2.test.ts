// The fixtures were written by the build of commit 17512ce.
import path from 'node:path'
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { crashCopy, textOf } from './support'

const copyOf = (name: string) =>
  crashCopy(path.join(import.meta.dirname, '../fixtures/format-2', name))

test.each(['own.json', 'edited.json', 'logged.json'])(
  '%s of format 2 opens whole',
  async (name) => {
    const file = copyOf(name)
    const first = open(file, { version: 2 })
    first.extra = 1
    await k.close(first)

    for (const list of [open(copyOf(name), { version: 2 }), open(file, { version: 2 })]) {
      expect(k.snapshot(list.cy)).toEqual({ since: new Date(0), tag: { $date: 'soon' } })
      expect([list.ana.age, list.di.age, list.scores[3], list.bo]).toEqual([32, 5, -1, undefined])
      expect(k.helperOf(list, 'ana')).toBe('open')
      k.cancel(list, 'di')
      for (const key of ['ana', 'bo', 'cy', 'scores']) k.revert(list, key)
      expect([list.ana.age, list.di.age, list.scores[3], list.bo.age]).toEqual([31, 4, 3, 2])
      expect(list.cy).toBeUndefined()
    }
  },
)

test('a long decimal that only a sidecar of format 2 holds comes back with its digits', async () => {
  const file = copyOf('edited.json')
  const list = open(file, { version: 2 })
  k.revert(list, 'ratio')
  await k.close(list)
  expect(textOf(file)).toContain('"ratio": 0.12345678901234567890123')
})
