import { exclusive, flush, history, snapshot, subscribe } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { gate, memoryStorage } from '../support/memory-storage'
import { newFile, readJson } from '../support/project'

/** A storage with a lock, whose `attempt` plays each save. */
function locking(attempt: (batch, host) => unknown) {
  const storage = {
    locks: true,
    host: undefined as any,
    load: (host) => ((storage.host = host), { records: [{ key: 'c', value: { n: 0 } }] }),
    save: async (batch) => void (await attempt(batch, storage.host)),
  }
  return storage
}

test('in memory it is a transaction that gives its result', async () => {
  const list = open({ initial: { n: 1 } })
  expect(await exclusive(list, () => ++list.n)).toBe(2)
  await expect(exclusive(list, () => (list.n++, JSON.parse('{')))).rejects.toThrow(SyntaxError)
  await expect(exclusive(list, (async () => {}) as any)).rejects.toMatchObject({
    code: 'BAD_ARGUMENT',
  })
  expect(list.n).toBe(2)
})

test('it is saved when it resolves, and is one event and one undo step', async () => {
  const file = newFile()
  const list = open(file, { initial: { a: 1 }, debounce: 60_000 })
  const [steps, heard] = [history(list), vi.fn()]
  subscribe(list, heard)
  await exclusive(list, () => (list.a++, (list.tags ??= []).push('x')))
  expect([readJson(file), heard.mock.calls.length]).toMatchObject([{ a: 2, tags: ['x'] }, 1])
  steps.undo()
  expect(snapshot(list)).toEqual({ a: 1 })
})

test('a call that throws does not disturb those that share its save', async () => {
  const list = open(newFile(), { initial: { n: 0 } })
  const calls = [() => ++list.n, () => (list.n++, JSON.parse('{')), () => ++list.n]
  const outcomes = await Promise.allSettled(calls.map((fn) => exclusive(list, fn)))
  expect(outcomes).toMatchObject([{ value: 1 }, { status: 'rejected' }, { value: 2 }])
})

test('a storage without a lock is refused', async () => {
  const fn = vi.fn()
  await expect(exclusive(open({ storage: memoryStorage() }), fn)).rejects.toThrow(/needs a lock/)
  expect(fn).not.toHaveBeenCalled()
})

test('a run whose lock was lost is taken back and repeated, and edits made meanwhile stay', async () => {
  const paused = gate()
  let saved: unknown
  const storage = locking(async (batch, host) => {
    batch.underLock?.()
    void [...batch.take()]
    if (saved) return
    await paused.wait()
    host.receive({ records: [{ key: 'c', value: { n: 10 } }] })
    batch.underLock()
    saved = [...batch.take()][0].value
  })
  const onWarning = vi.fn()
  const list = open({ storage, track: false, onWarning })
  const counted = exclusive(list, () => ++list.c.n)
  await expect.poll(() => list.c.n).toBe(1)
  list.c.note = 'meanwhile'
  paused.open()
  expect([await counted, saved]).toEqual([11, { n: 11, note: 'meanwhile' }])
  expect(onWarning).not.toHaveBeenCalled()
})

test('a run whose save fails is taken back, and other edits are kept', async () => {
  let full = true
  let saved: unknown
  const storage = locking((batch) => {
    batch.underLock?.()
    saved = [...batch.take()].map(({ key }) => key === 'c' || key)
    if (full) throw new Error('disk full')
  })
  const list = open({ storage, onError() {} })
  list.other = 1
  await expect(exclusive(list, () => ++list.c.n)).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  full = false
  await flush(list)
  expect(snapshot(list)).toEqual({ c: { n: 0 }, other: 1 })
  expect(saved).toContain('other')
})
