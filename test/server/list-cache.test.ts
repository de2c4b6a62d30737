import path from 'node:path'
import { setImmediate as turn } from 'node:timers/promises'
import { close, createList, destroy, ready, statusOf } from 'keeplist'
import { expect, onTestFinished, test, vi } from 'vitest'
import { listCache } from '../../node/server'
import { markInUse } from '../../node/server/in-use'
import { folder } from '../support/project'

function filesCache(max: number) {
  const home = folder()
  const open = vi.fn((user: string | number) => createList<any>(path.join(home, `${user}.json`)))
  const lists = listCache(open, { max })
  onTestFinished(lists.close)
  return { lists, open }
}

const closed = (list: object) => vi.waitFor(() => expect(statusOf(list as any)).toBe('closed'))

test('a key opens one list, whether it is a number or its text', () => {
  const { lists, open } = filesCache(2)
  expect(lists.get(7)).toBe(lists.get('7'))
  expect(open.mock.calls).toEqual([[7]])
})

test('the least recently used list is saved and closed, and opens again', async () => {
  const { lists } = filesCache(2)
  const [ana, ben] = [lists.get('ana'), lists.get('ben')]
  ben.milk = 1
  lists.get('ana')
  lists.get('cy')
  await closed(ben)
  expect(statusOf(ana)).toBe('saved')
  expect(lists.get('ben')).toEqual({ milk: 1 })
})

test('a list in use stays open until its last user leaves', async () => {
  const { lists } = filesCache(1)
  const ana = lists.get('ana')
  const [first, second] = [markInUse(ana), markInUse(ana)]
  const ben = lists.get('ben')
  markInUse(ben)
  first()
  first()
  await turn()
  ana.milk = 1
  second()
  await closed(ana)
  expect(statusOf(ben)).toBe('saved')
})

test('a list that is still loading is not closed before its caller has used it', async () => {
  const saved: string[] = []
  const load = () => new Promise<undefined>((resolve) => setTimeout(resolve, 10))
  const save = (batch: any) => void saved.push(...[...batch.take()].map(({ key }) => key))
  const lists = listCache(() => createList<any>({ storage: { load, save } }), { max: 1 })
  const edit = async (user: string) => {
    const list = lists.get(user)
    await ready(list)
    list[user] = 1
  }
  await Promise.all(['ana', 'ben', 'cy'].map(edit))
  await lists.close()
  expect(saved.sort()).toEqual(['ana', 'ben', 'cy'])
})

test('a list that cannot be saved stays in the cache with its edits', async () => {
  let full = true
  const save = () => {
    if (full) throw new Error('the disk is full')
  }
  const onError = vi.fn()
  const open = (user: string) =>
    createList<any>({ storage: { load() {}, save: user === 'ana' ? save : () => {} }, onError })
  const lists = listCache(open, { max: 1 })
  const ana = lists.get('ana')
  ana.milk = 1
  await closed(lists.get('ben'))
  expect(onError.mock.calls[0][0].code).toBe('SAVE_FAILED')
  await expect(lists.close()).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  expect(lists.get('ana')).toBe(ana)
  full = false
  await lists.close()
  expect(statusOf(ana)).toBe('closed')
})

test('an asynchronous open is shared, and is tried again after a failure', async () => {
  const open = vi.fn(async () => createList()).mockRejectedValueOnce(new Error('not yet'))
  const lists = listCache(open, { max: 1 })
  await expect(lists.get('ana')).rejects.toThrow('not yet')
  const [first, second] = await Promise.all([lists.get('ana'), lists.get('ana')])
  expect(first).toBe(second)
  await lists.get('ben')
  await closed(first)
})

test('a list that the program closed is opened again', async () => {
  const { lists } = filesCache(2)
  lists.get('ana').milk = 1
  await close(lists.get('ana'))
  lists.get('ana').eggs = 2
  expect(lists.get('ana')).toEqual({ milk: 1, eggs: 2 })
})

test('a destroyed list takes no room, and its key starts afresh', async () => {
  const { lists } = filesCache(2)
  const ana = lists.get('ana')
  await destroy(Object.assign(lists.get('ben'), { milk: 1 }))
  lists.get('cy')
  await turn()
  expect([statusOf(ana), lists.get('ben')]).toEqual(['saved', {}])
})

test('bad arguments are refused', () => {
  const { lists, open } = filesCache(1)
  for (const key of [undefined, null, '', NaN, {}])
    expect(() => lists.get(key as any)).toThrow('A key of listCache is a number or text')
  expect(open).not.toHaveBeenCalled()
  expect(() => listCache(open, { max: 0 })).toThrow('"max"')
  expect(() => listCache({} as any)).toThrow('needs a function')
  expect(() => listCache(() => ({})).get('ana')).toThrow('returned no list for "ana"')
})
