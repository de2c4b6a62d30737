import { expect, test, vi } from 'vitest'
import { Bursts } from '../../browser/ui/bursts'

test('a subscription that begins inside a burst hears of its edits', async () => {
  const bursts = new Bursts()
  let edit = () => {}
  const watch = (listener: () => void) => ((edit = listener), () => {})
  const [old, next] = [vi.fn(), vi.fn()]
  const stop = bursts.listen(watch, old)
  edit()
  stop()
  bursts.listen(watch, next)
  edit()
  await null
  expect([old.mock.calls.length, next.mock.calls.length]).toEqual([1, 1])
})
