import * as k from 'keeplist'
import { expect, test, vi } from 'vitest'
import { sync, rest } from '../../src/sync'
import { open, thrown } from '../support/lists'
import { gate, memoryStorage } from '../support/memory-storage'
import { ourServer, soon } from '../sync/support'

const DESTROYED = { code: 'DESTROYED' }

function destroyable() {
  const storage = Object.assign(memoryStorage(), {
    close: vi.fn(),
    destroy: vi.fn(async () => void (storage.records = undefined)),
  })
  return storage
}

test('a list in memory is closed, and can still be read', async () => {
  const list = open({ initial: { a: 1 } })
  await k.destroy(list)
  expect([k.statusOf(list), list.a, thrown(() => list.a++).code]).toEqual(['closed', 1, 'CLOSED'])
})

test('the running save ends first, later edits are not saved, and a second call does nothing', async () => {
  const [storage, saving] = [destroyable(), gate()]
  const list = open({ storage, debounce: 0 })
  await k.ready(list)
  storage.duringSave = saving.wait
  list.a = 1
  await soon(() => k.statusOf(list)).toBe('saving')
  list.b = 2
  const flushed = expect(k.flush(list)).rejects.toMatchObject(DESTROYED)
  const removed = k.destroy(list)
  expect([k.statusOf(list), storage.destroy.mock.calls]).toEqual(['closed', []])
  saving.open()
  await Promise.all([removed, flushed, k.destroy(list), k.close(list)])
  await k.destroy(list)
  expect([storage.records, storage.batches]).toEqual([undefined, [['a']]])
  expect([storage.destroy.mock.calls.length, storage.close.mock.calls.length]).toEqual([1, 1])
})

test.each(['closed', 'closing', 'loading', 'unreadable'])(
  'a list that is %s can be destroyed',
  async (state) => {
    const storage = destroyable()
    storage.records = new Map([['a', { key: 'a', value: 1 }]])
    if (state === 'unreadable') storage.beforeLoad = () => Promise.reject(new Error('damaged'))
    const list = open({ storage, onError() {} })
    if (state !== 'loading') await k.ready(list).catch(() => {})
    list.b = 2
    const closed = state.startsWith('clos') && k.close(list)
    if (state === 'closed') await closed
    await Promise.all([k.destroy(list), closed])
    expect([storage.records, k.statusOf(list), storage.close.mock.calls.length]).toEqual([
      undefined,
      'closed',
      1,
    ])
  },
)

test('after a failure the list stays closed, and it can be tried again', async () => {
  const storage = destroyable()
  const list = open({ storage, initial: { a: 1 } })
  await k.flush(list)
  storage.destroy.mockRejectedValueOnce(new Error('the disk is busy'))
  await expect(k.destroy(list)).rejects.toThrow('Cannot destroy list: the disk is busy')
  expect([k.statusOf(list), storage.records!.size]).toEqual(['closed', 1])
  await k.destroy(list)
  expect(storage.records).toBeUndefined()
})

test.each(['save', 'host.fail'])('a storage tells of its end through %s', async (how) => {
  const [storage, onError] = [destroyable(), vi.fn()]
  const list = open({ storage, onError })
  await k.ready(list)
  const error = new k.KeeplistError('DESTROYED', 'It is gone.')
  list.a = 1
  if (how === 'save') storage.duringSave = () => Promise.reject(error)
  else storage.host.fail(error)
  await expect(k.flush(list)).rejects.toBe(error)
  await Promise.all([k.close(list), k.destroy(list)])
  expect([k.statusOf(list), list.a, thrown(() => list.a++).code]).toEqual(['closed', 1, 'CLOSED'])
  expect([storage.records, onError.mock.calls, storage.destroy.mock.calls]).toEqual([
    undefined,
    [[error]],
    [],
  ])
  await soon(() => storage.close.mock.calls.length).toBe(1)
})

test('a storage without destroy() is emptied, and lists at its place close', async () => {
  const [records, onError] = [new Map(), vi.fn()]
  const at = (options = {}) =>
    open({ storage: Object.assign(memoryStorage(records), { place: 'here' }), ...options })
  const [list, other] = [at({ defaults: { d: 0 } }), at({ onError })]
  list.a = other.b = 1
  await Promise.all([k.flush(list), k.flush(other)])
  other.c = 1
  await k.destroy(list)
  expect([k.statusOf(other), onError.mock.calls]).toMatchObject(['closed', [[DESTROYED]]])
  const next = at()
  await k.ready(next)
  expect(Object.keys(next)).toEqual([])
})

test('sync stops, and the server keeps its rows', async () => {
  const server = await ourServer({ a: { n: 1 } })
  const list = open({ storage: destroyable() })
  const client = sync(list, rest(server.url))
  await client.pull()
  list.a.n = 2
  await k.destroy(list)
  await expect(client.push()).rejects.toThrow()
  expect(await server.rows()).toEqual({ a: { n: 1 } })
})

test('a read-only list and an open transaction refuse', async () => {
  const list = open({ initial: { a: 1 } })
  let refused!: Promise<void>
  k.transaction(list, () => void (refused = k.destroy(list)))
  await expect(refused).rejects.toMatchObject({ code: 'BAD_ARGUMENT' })
  await expect(k.destroy(open({ readOnly: true }))).rejects.toMatchObject({ code: 'READ_ONLY' })
})
