import { errorsOf, snapshot, stateOf } from 'keeplist'
import { describe, expect, test } from 'vitest'
import { connect, losingReplies, offline, ourServer, plainly } from '../sync/support'
import { django, feathersApi, jsonServer017, jsonServer1 } from './apis'

const servers: Record<string, () => Promise<string>> = {
  'Django REST Framework': django,
  'Django REST Framework, named without its slash': async () => (await django()).slice(0, -1),
  Feathers: feathersApi,
  'json-server 0.17': jsonServer017,
  'json-server 1': jsonServer1,
  'keeplist/server': async () => (await ourServer()).url,
}

const titles = (list: object) =>
  Object.values(list)
    .map((todo) => todo.title)
    .sort()

describe.each(Object.keys(servers))('%s', (name) => {
  /** Two clients that have the same rows, and a way to see what a new client gets. */
  async function setUp(count: number, rest: object = {}) {
    const url = await servers[name]()
    const [ana, bo] = [connect(url, { rest }), connect(url, { rest })]
    for (let at = 0; at < count; at++) ana.list[`new${at}`] = { title: `t${at}`, done: false }
    await ana.push()
    await bo.pull()
    async function served() {
      const fresh = connect(url)
      await fresh.pull()
      return snapshot(fresh.list)
    }
    return { ana, bo, served, keys: Object.keys(ana.list) }
  }

  test.each([{}, { ids: 'server' }, { pageSize: 4 }, { pageSize: 50 }])(
    'with %j, every row and each kind of change reaches another client',
    async (options) => {
      const { ana, bo, served, keys } = await setUp(25, options)
      expect(titles(bo.list)).toEqual(Array.from({ length: 25 }, (_, at) => `t${at}`).sort())
      ana.list[keys[12]].done = true
      ana.list[keys[13]] = { title: 'whole', done: true }
      delete ana.list[keys[14]]
      await ana.push()
      const expected = snapshot(ana.list)
      await Promise.all([ana.pull(), bo.pull()])
      expect(Object.keys(expected)).toHaveLength(24)
      for (const rows of [snapshot(ana.list), snapshot(bo.list), await served()])
        expect(rows).toEqual(expected)
      expect([ana.status.state, ana.status.rejected, ana.errors, bo.errors]).toEqual([
        'synced',
        0,
        [],
        [],
      ])
    },
  )

  test('edits of different fields merge', async () => {
    const { ana, bo, served, keys } = await setUp(1)
    bo.through = offline
    bo.list[keys[0]].title = 'renamed'
    ana.list[keys[0]].done = true
    await ana.push()
    bo.through = plainly
    await bo.push()
    expect(Object.values(await served())).toEqual([{ title: 'renamed', done: true }])
  })

  test('an edit and a delete whose replies are lost are made once', async () => {
    const { ana, served, keys } = await setUp(2)
    ana.through = losingReplies
    ana.list[keys[0]].done = true
    delete ana.list[keys[1]]
    await expect(ana.push()).rejects.toThrow()
    ana.through = plainly
    await ana.push()
    expect(await served()).toEqual({ [keys[0]]: { title: 't0', done: true } })
    expect([stateOf(ana.list, keys[0]), ana.errors]).toEqual(['never', []])
  })

  test('an edit outlasts the other side’s delete, and is reported', async () => {
    const { ana, bo, served, keys } = await setUp(2)
    delete ana.list[keys[0]]
    await ana.push()
    bo.list[keys[0]].title = 'kept'
    await bo.push()
    expect(titles(await served())).toEqual(['kept', 't1'])
    expect(bo.errors.map(({ code }) => code)).toEqual(['CONFLICT'])
  })
})

test('Django REST Framework’s refusal reaches its field', async () => {
  const client = connect(await django())
  client.list.long = { title: 'x'.repeat(21) }
  await client.push()
  expect(errorsOf(client.list, 'long').title).toContain('20 characters')
})
