import {
  add,
  changes,
  close,
  confirm,
  errorsOf,
  history,
  pending,
  snapshot,
  stateOf,
} from 'keeplist'
import { describe, expect, test } from 'vitest'
import { gate } from '../support/memory-storage'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'
import { connect, jsonServer, losingReplies, offline, ourServer, plainly, soon } from './support'

const ana = { name: 'Ana', age: 31, home: { city: 'Porto', zip: 4000 } }

describe.each([
  ['our server', ourServer],
  ['json-server', jsonServer],
])('with %s', (_, serve) => {
  async function setUp(options: Parameters<typeof connect>[1] = {}) {
    const server = await serve({ ana })
    const client = connect(server.url, options)
    await client.pull()
    return { server, client, list: client.list }
  }

  test('it pulls, then sends each kind of change by itself', async () => {
    const { server, client, list } = await setUp()
    expect(snapshot(list)).toEqual({ ana })
    for (const edit of [
      () => list.ana.age++,
      () => delete list.ana.home,
      () => (list.ana = { name: 'Anna' }),
      () => (list['b/ö ?#'] = { name: 'Bo' }),
      () => (list['b/ö ?#'].name = 'Bob'),
      () => delete list.ana,
    ]) {
      edit()
      await soon(() => changes(list)).toEqual([])
      expect(await server.rows()).toEqual(snapshot(list))
    }
    expect(
      client
        .writes()
        .map(({ method }) => method)
        .join(),
    ).toBe('PATCH,PUT,PUT,POST,PATCH,DELETE')
    expect(client.writes()[0].body).toEqual({ age: 32 })
    await soon(() => client.status).toEqual({
      state: 'synced',
      waiting: 0,
      rejected: 0,
      held: 0,
      error: null,
    })
  })

  test('a pending edit is never sent, and stays on top of what is pulled', async () => {
    const { server, client, list } = await setUp()
    await server.call('PATCH', 'ana', { pet: 'cat' })
    list.ana.age++
    pending(list, () => ((list.ana.name = 'A'), (list.bo = {})))
    await client.push()
    expect(await server.rows()).toEqual({ ana: { ...ana, age: 32, pet: 'cat' } })
    expect(list.ana).toMatchObject({ name: 'A', pet: 'cat' })
    confirm(list)
    await client.push()
    expect(await server.rows()).toEqual(snapshot(list))
  })

  test('an add that fails holds up no other, and is sent after a restart', async () => {
    const file = newFile()
    const { server, client, list } = await setUp({ file })
    client.through = (sent, pass) => (sent.body?.id === 'a' ? offline(sent, pass) : pass())
    list.a = { n: 1 }
    list.b = { n: 2 }
    await expect(client.push()).rejects.toMatchObject({ code: 'SYNC_FAILED' })
    await soon(() => client.status).toMatchObject({ state: 'offline', waiting: 1 })
    await close(list)
    expect(client.status.state).toBe('stopped')
    const again = connect(server.url, { file })
    expect([stateOf(again.list, 'a'), stateOf(again.list, 'b')]).toEqual(['added', 'never'])
    await again.push()
    expect(await server.rows()).toEqual({ ana, a: { n: 1 }, b: { n: 2 } })
  })

  test.each([
    ['edited again', (list: any) => (list.ana.age = 33), { ana: { ...ana, age: 33 } }],
    ['edited back', (list: any) => (list.ana.age = 31), { ana }],
    ['deleted', (list: any) => delete list.ana, {}],
  ])('an entry %s before the reply arrives is sent again', async (_, edit, rows) => {
    const { server, client, list } = await setUp()
    const reply = gate()
    client.through = (sent, pass) => pass().finally(() => sent.body && reply.wait())
    list.ana.age = 32
    await soon(() => client.writes()).toHaveLength(1)
    edit(list)
    reply.open()
    await client.push()
    expect([snapshot(list), await server.rows(), client.errors]).toEqual([rows, rows, []])
  })

  const after = {
    nothing: () => {},
    edit: (list: any) => (list.x = { ...list.x, n: 3 }),
    'return to the old value': (list: any) => (list.x = { n: 1 }),
    delete: (list: any) => delete list.x,
  }
  describe.each(['add', 'update', 'delete'])('%s with a lost reply', (kind) => {
    test.each(Object.entries(after))('%s and a restart leave both sides alike', async (_, edit) => {
      const file = newFile()
      const { server, client, list } = await setUp({ file })
      if (kind !== 'add') list.x = { n: 1 }
      await client.push()
      client.through = losingReplies
      if (kind === 'delete') delete list.x
      else list.x = { n: 2 }
      await expect(client.push()).rejects.toThrow()
      edit(list)
      const wanted = snapshot(list)
      await close(list)
      if ('restart' in server) server.restart()
      const again = connect(server.url, { file })
      await again.push()
      expect([snapshot(again.list), await server.rows(), again.errors]).toEqual([
        wanted,
        wanted,
        [],
      ])
      await soon(() => again.status.waiting).toBe(0)
    })
  })

  test('pulled rows go underneath waiting changes, and are no step to undo', async () => {
    const { server, client, list } = await setUp()
    const steps = history(list)
    client.through = (sent, pass) => (sent.body ? offline(sent, pass) : pass())
    await server.call('PATCH', 'ana', { home: { city: 'Porto', zip: 4100 } })
    await server.call('POST', '', { id: 'bo' })
    list.ana.home.city = 'Braga'
    await client.pull()
    expect(snapshot(list)).toEqual({ ana: { ...ana, home: { city: 'Braga', zip: 4100 } }, bo: {} })
    expect(stateOf(list, 'ana')).toBe('updated')
    steps.undo()
    expect([list.ana.home.city, list.ana.home.zip, steps.canUndo()]).toEqual(['Porto', 4100, false])
  })

  test('an id from the server moves the entry, with later edits and held references', async () => {
    const moves: string[][] = []
    const server = await serve()
    const client = connect(server.url, {
      rest: { ids: 'server' },
      sync: { onRekey: (...keys) => moves.push(keys) },
    })
    const { list } = client
    const reply = gate()
    client.through = (sent, pass) => pass().finally(() => sent.body && reply.wait())
    const key = add(list, { n: 1 })
    const held = list[key]
    await soon(() => client.writes()).toHaveLength(1)
    held.n = 2
    reply.open()
    await client.push()
    held.m = 3
    await client.push()
    const [[from, to]] = moves
    expect([from, to === key]).toEqual([key, false])
    expect(snapshot(list)).toEqual({ [to]: { n: 2, m: 3 } })
    expect(await server.rows()).toEqual(snapshot(list))
  })

  test('a stand-in key gives way to a row that has it', async () => {
    const server = await serve({ ana })
    const client = connect(server.url, { rest: { ids: 'server' } })
    client.list.ana = { name: 'Other' }
    await client.push()
    expect(Object.values(await server.rows())).toEqual([ana, { name: 'Other' }])
    expect(snapshot(client.list)).toEqual(await server.rows())
  })

  test('on the same field the local value wins, and the other is reported', async () => {
    const { server, client, list } = await setUp()
    await server.call('PATCH', 'ana', { age: 50, name: 'Anna' })
    list.ana.age = 40
    await client.push()
    expect(await server.rows()).toEqual({ ana: { ...ana, name: 'Anna', age: 40 } })
    const cause = { key: 'ana', field: 'age', original: 31, local: 40, remote: 50 }
    expect(client.errors).toMatchObject([{ code: 'CONFLICT', cause }])
  })

  test('onConflict decides', async () => {
    const onConflict = ({ original, local, remote }: any) => local + remote - original
    const { server, client, list } = await setUp({ sync: { onConflict } })
    await server.call('PATCH', 'ana', { age: 33 })
    list.ana.age++
    await client.push()
    expect([list.ana.age, (await server.rows()).ana.age, client.errors]).toEqual([34, 34, []])
  })

  test.each(['here', 'there'])(
    'an edit made %s outlasts a delete on the other side',
    async (where) => {
      const { server, client, list } = await setUp()
      await (where === 'here'
        ? server.call('DELETE', 'ana')
        : server.call('PATCH', 'ana', { age: 1 }))
      if (where === 'here') list.ana.age = 1
      else delete list.ana
      await client.push()
      const rows = { ana: { ...ana, age: 1 } }
      expect([snapshot(list), await server.rows()]).toEqual([rows, rows])
      expect(client.errors).toMatchObject([{ code: 'CONFLICT', cause: { field: '' } }])
    },
  )

  test('two adds under one key merge', async () => {
    // json-server prints the error with which it refuses the second add.
    if (serve === jsonServer) expectWarning('Insert failed, duplicate id')
    const { server, client, list } = await setUp({ sync: { retry: 5 } })
    await server.call('POST', '', { id: 'x', theirs: 1 })
    list.x = { ours: 1 }
    await soon(async () => (await server.rows()).x).toEqual({ theirs: 1, ours: 1 })
    await client.push()
    expect(list.x).toEqual({ theirs: 1, ours: 1 })
  })

  test('a refused entry gets errors and is left until edited, and the rest go on', async () => {
    const { server, client, list } = await setUp({ sync: { retry: 1 } })
    const refusal = { errors: { age: ['Too low'] } }
    client.through = async (sent, pass) =>
      sent.body?.age < 0 ? Response.json(refusal, { status: 422 }) : pass()
    list.ana.age = -1
    list.bo = { age: 1 }
    await soon(() => client.status).toMatchObject({ state: 'synced', waiting: 0, rejected: 1 })
    await client.pull()
    expect([errorsOf(list, 'ana'), client.writes().length]).toEqual([{ age: 'Too low' }, 2])
    list.ana.age = 2
    await soon(() => server.rows()).toEqual({ ana: { ...ana, age: 2 }, bo: { age: 1 } })
    expect([errorsOf(list, 'ana'), client.status.rejected]).toEqual([{}, 0])
  })

  test('pages are read to the end, and one that fails or shifts prunes nothing', async () => {
    const rows = Object.fromEntries([...'abcdefg'].map((key) => [key, { key }]))
    const server = await serve(rows)
    const client = connect(server.url, { rest: { pageSize: 2 } })
    await client.pull()
    expect(snapshot(client.list)).toEqual(rows)

    // Our server sends only what changed, until a restart makes it forget its cursors.
    if ('restart' in server) server.restart()
    client.through = (sent, pass) => (sent.url.includes('_page=3') ? offline(sent, pass) : pass())
    await expect(client.pull()).rejects.toThrow()
    expect(snapshot(client.list)).toEqual(rows)

    // One row goes and one comes between two pages: `c` slips through, and the counts still agree.
    client.through = async (sent, pass) => {
      if (!sent.url.includes('_page=2')) return pass()
      client.through = plainly
      await server.call('DELETE', 'a')
      await server.call('POST', '', { id: 'h' })
      return pass()
    }
    await client.pull()
    expect(client.list.c).toEqual({ key: 'c' })
    await client.pull()
    expect(Object.keys(client.list).join('')).toBe('bcdefgh')
  })

  test('a slow pull cannot undo a later write', async () => {
    const { server, client, list } = await setUp()
    const reply = gate()
    const asked = gate()
    client.through = (sent, pass) =>
      pass().finally(() => sent.url.split('?')[0] === server.url && (asked.open(), reply.wait()))
    const pulled = client.pull()
    await asked.wait()
    list.ana.age = 32
    const pushed = client.push()
    reply.open()
    await Promise.all([pulled, pushed])
    expect([list.ana.age, (await server.rows()).ana.age]).toEqual([32, 32])
  })

  test('entries keep the id only where the list uses it, and need not be objects', async () => {
    const { server, client, list } = await setUp({ list: { key: 'id' } })
    expect(list.ana.id).toBe('ana')
    list.tags = ['a']
    list.wrong = { id: 'other' }
    await client.push()
    expect(Object.keys(errorsOf(list, 'wrong'))).toEqual(['id'])
    const other = connect(server.url)
    await other.pull()
    expect(snapshot(other.list)).toEqual({ ana, tags: ['a'] })
  })

  test('it polls where it follows no feed', async () => {
    const { server, list } = await setUp({ sync: { poll: 10 } })
    await server.call('DELETE', 'ana')
    await soon(() => Object.keys(list)).toEqual([])
  })
})
