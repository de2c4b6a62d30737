// Sync beside filters, pending edits, history, indexes and other lists.
import { createRequire } from 'node:module'
import * as k from 'keeplist'
import { describe, expect, test } from 'vitest'
import { createHandler, toListener } from '../../node/server'
import { open } from '../support/lists'
import { memoryStorage } from '../support/memory-storage'
import { newFile } from '../support/project'
import { connect, host, jsonServer, losingReplies, ourServer, plainly, soon } from './support'

describe.each([
  ['our server', ourServer],
  ['json-server', jsonServer],
])('with %s', (_, serve) => {
  test('a row that leaves the filter keeps both sides’ edits, and then leaves', async () => {
    const server = await serve({ a: { done: false, title: 'old' }, b: { done: false } })
    const client = connect(`${server.url}?done=false`)
    await client.pull()
    k.pending(client.list, () => (client.list.a.title = 'new'))
    for (const id of ['a', 'b']) await server.call('PATCH', id, { done: true })
    await client.pull()
    k.confirm(client.list)
    await client.push()
    expect(await server.rows()).toEqual({ a: { done: true, title: 'new' }, b: { done: true } })
    await client.pull()
    expect([k.snapshot(client.list), client.errors]).toEqual([{}, []])
  })

  test('a row that arrives under a pending edit is a conflict', async () => {
    const server = await serve({ a: { xs: ['old'], n: 1 }, b: { n: 1 } })
    const met: string[] = []
    const onConflict = ({ key, field, remote }) => (met.push(`${key}.${field}`), remote)
    const { list, pull, push } = connect(server.url, { sync: { onConflict } })
    await pull()
    k.pending(list, () => (list.a.xs.push('mine'), list.a.n++, delete list.b))
    await server.call('PATCH', 'a', { xs: ['theirs'] })
    await server.call('PATCH', 'b', { n: 2 })
    await pull()
    k.confirm(list)
    await push()
    expect(met).toEqual(['a.xs', 'b.'])
    expect(await server.rows()).toEqual({ a: { xs: ['theirs'], n: 2 }, b: { n: 2 } })
  })

  test('an add with a Date whose reply was lost is no conflict with itself', async () => {
    const server = await serve({})
    const client = connect(server.url)
    client.through = losingReplies
    client.list.a = { due: new Date(0), log: [new Date(1)] }
    await expect(client.push()).rejects.toThrow()
    delete client.list.a
    client.through = plainly
    await client.push()
    expect([await server.rows(), client.errors]).toEqual([{}, []])
  })

  test('undo and redo follow an entry to the id that the server gave it', async () => {
    const server = await serve({})
    const { list, push, status } = connect(server.url, { rest: { ids: 'server' } })
    const steps = k.history(list)
    list.draft = { n: 1 }
    for (const step of [steps.undo, steps.redo, steps.undo, steps.redo]) {
      await push()
      expect(status.state).toBe('synced')
      step()
      await push()
      expect(Object.values(await server.rows())).toEqual(step === steps.undo ? [] : [{ n: 1 }])
    }
  })

  test('what another list saved under a stand-in key moves with the entry', async () => {
    const [server, file] = [await serve({}), newFile()]
    const client = connect(server.url, { file, rest: { ids: 'server' } })
    client.through = async ({ method }, pass) => {
      const response = await pass()
      if (method !== 'POST') return response
      const other = open(file)
      other.draft.n = 2
      await k.close(other)
      return response
    }
    client.list.draft = { n: 1 }
    await soon(async () => Object.values(await server.rows())).toEqual([{ n: 2 }])
  })

  test('init is followed by a pull', async () => {
    const { list, pull } = connect((await serve({ a: { n: 1 } })).url)
    await pull()
    k.init(list)
    await soon(() => k.snapshot(list)).toEqual({ a: { n: 1 } })
  })
})

test('a paged pull from our server drops a row that left the filter', async () => {
  const server = await ourServer({ a: { on: true }, b: { on: true }, c: { on: true } })
  const { list, pull } = connect(`${server.url}?on=true`, { rest: { pageSize: 1 } })
  await pull()
  server.users.a.on = false
  await pull()
  expect(Object.keys(list)).toEqual(['b', 'c'])
})

test('a change to a key that no URL spells is refused, not dropped', async () => {
  const client = connect((await ourServer({ '': { n: 1 }, '.': { n: 1 } })).url)
  await client.pull()
  delete client.list['']
  client.list['.'].n++
  await client.push()
  expect([client.status.rejected, k.changes(client.list).length, client.errors]).toEqual([2, 2, []])
})

test('a row that goes out of sight leaves the list', async () => {
  const users = open({ initial: { a: { owner: 'me' }, b: { owner: 'me' } } })
  const authorize = ({ row }: any) => !row || row.owner === 'me'
  const url = await host(toListener(createHandler({ users }, { authorize })))
  const client = connect(url, { sync: { live: true } })
  await client.pull()
  users.a.owner = 'you'
  await soon(() => [Object.keys(client.list), client.status.state]).toEqual([['b'], 'synced'])
  expect(client.errors).toEqual([])
})

test('unique values that the server swaps are followed', async () => {
  const { url, users } = await ourServer({ a: { seat: 1 }, b: { seat: 2 } })
  const { list, pull, errors } = connect(url, { sync: { live: true } })
  k.index(list, 'seat', { unique: true })
  await pull()
  k.transaction(users, () => ([users.a.seat, users.b.seat] = [2, 1]))
  await soon(() => k.snapshot(list)).toEqual({ a: { seat: 2 }, b: { seat: 1 } })
  expect(errors).toEqual([])
})

test('an edit of a row that went out of sight is refused, and stays an update', async () => {
  const users = open({ initial: { a: { owner: 'me', n: 1 } } })
  const authorize = ({ row }: any) => !row || row.owner === 'me'
  const client = connect(await host(toListener(createHandler({ users }, { authorize }))))
  await client.pull()
  users.a.owner = 'you'
  client.list.a.n++
  await Promise.all([client.pull(), client.push()])
  const outcome = [k.stateOf(client.list, 'a'), client.status.rejected, client.errors]
  expect(outcome).toEqual(['updated', 1, []])
})

test('an add is acknowledged though the storage is away when its reply comes', async () => {
  const server = await jsonServer()
  const storage = { ...memoryStorage(), refresh: () => Promise.reject(new Error('away')) }
  const client = connect(server.url, { list: { storage }, rest: { ids: 'server' } })
  client.list.draft = { n: 1 }
  await client.push()
  expect(k.snapshot(client.list)).toEqual(await server.rows())
})

test("pages and links keep Express's mount path", async () => {
  const app = createRequire(import.meta.url)('json-server').create()
  const users = open({ initial: { a: {}, b: {} } })
  const url = await host(app.use('/api', toListener(createHandler({ users }))))
  const client = connect(url.replace('/users', '/api/users'), { rest: { pageSize: 1 } })
  await client.pull()
  expect(Object.keys(client.list)).toEqual(['a', 'b'])
})

test('bytes travel as their own type, and a plain client reads base64', async () => {
  const server = await ourServer({ a: { data: new Float32Array([0.5]) } })
  const { list, ...link } = connect(server.url)
  await link.pull()
  expect(list.a.data).toStrictEqual(new Float32Array([0.5]))
  list.a.data = list.b = Buffer.from('hi')
  await link.push()
  expect([server.users.a.data, server.users.b]).toStrictEqual([list.b, Buffer.from('hi')])
  expect(await server.rows()).toEqual({ a: { data: 'aGk=' }, b: { $value: 'aGk=' } })
})
