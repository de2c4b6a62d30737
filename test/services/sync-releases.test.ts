// Clients and servers of every release with each other, directly and behind proxies that compress.
import { beforeAll, expect, test } from 'vitest'
import { folder } from '../support/project'
import { apache, nginx } from '../support/proxies'
import { packageOf, RELEASED, startOn } from '../support/released'

beforeAll(() => RELEASED.forEach(packageOf), 600_000)

const direct = async (url: string) => url

async function serve(commit: string) {
  const server = startOn(
    commit,
    `const { createList } = require('keeplist')
    const { createHandler, listen } = require('keeplist/server')
    const initial = { shared: { text: 'x'.repeat(2000), items: [], by: {} } }
    const lists = { notes: createList('notes.json', { initial }), tags: createList() }
    listen(createHandler(lists), { port: 0 }).then(({ url }) => console.log(url + ' ready'))`,
  )
  await server.printed('ready')
  return server.output.stdout.split(' ')[0]
}

async function runClient(commit: string, url: string, body: string, cwd = folder()) {
  const { stdout, stderr } = await startOn(
    commit,
    `const { close, createList, snapshot } = require('keeplist')
    const { rest, sync } = require('keeplist/sync')
    function open(name, file) {
      const list = file ? createList(file) : createList()
      return { list, ...sync(list, rest('${url}/' + name), { poll: 0 }) }
    }
    const until = async (test) => { while (!test()) await new Promise((end) => setTimeout(end, 10)) }
    async function main() { ${body} }
    main().then((result) => (console.log(JSON.stringify(result)), process.exit()))`,
    { cwd },
  ).ended
  expect(stderr).toBe('')
  return JSON.parse(stdout)
}

const rowsAt = async (url: string): Promise<any[]> => (await fetch(`${url}/notes`)).json()

const pairs = [
  ['present', 'present'],
  ...RELEASED.flatMap((commit) => [
    [commit, 'present'],
    ['present', commit],
  ]),
]
const cases = pairs.flatMap(([client, server]) =>
  [direct, nginx, apache].map((through) => ({ client, server, through, way: through.name })),
)

test.each(cases)('client $client, server $server, $way: all is sent and heard', async (given) => {
  const url = await given.through(await serve(given.server))
  const heard = await runClient(
    given.client,
    url,
    `const all = [open('notes'), open('notes'), open('notes'), open('tags'), open('tags')]
    const [ana, bo, reader, tags, tagReader] = all
    for (const client of all) await client.pull()
    for (let n = 0; n < 10; n++) {
      ana.list.shared.by['ana' + n] = bo.list.shared.by['bo' + n] = true
      await Promise.all([ana.push(), bo.push()])
    }
    for (let n = 0; n < 10; n++) ana.list['k' + n] = { n, at: new Date(n) }
    await ana.push()
    for (let n = 0; n < 8; n++) ana.list['k' + n].n += 100
    delete ana.list.k9
    tags.list.red = {}
    await Promise.all([ana.push(), tags.push()])
    await until(() => reader.list.k7?.n === 107 && !reader.list.k9 && tagReader.list.red)
    return [reader.list.k7.at.getTime(), ana.status.rejected + bo.status.rejected]`,
  )
  expect(heard).toEqual([7, 0])
  const [shared, ...others] = await rowsAt(url)
  expect(Object.keys(shared.by)).toHaveLength(20)
  expect(others.map(({ n }) => n)).toEqual([100, 101, 102, 103, 104, 105, 106, 107, 8])
})

test.each([
  [nginx, /^W\/"/],
  [apache, /-gzip"$/],
])('the proxy %o does change the ETag', async (through, form) => {
  const url = await through(await serve('present'))
  expect((await fetch(`${url}/notes/shared`)).headers.get('etag')).toMatch(form)
})

test.each(pairs.slice(1))(
  'a file that %s left with unanswered writes is synced by %s',
  async (first, next) => {
    const [url, cwd] = [await serve('present'), folder()]
    await runClient(
      first,
      url,
      `const list = createList('notes.json')
    const losing = (to, init) => fetch(to, init).then((reply) => (init.body ? Promise.reject(new Error('lost')) : reply))
    const link = sync(list, rest('${url}/notes', { fetch: losing }), { live: false })
    await link.pull()
    list.shared.items.push('once')
    for (let n = 0; n < 5; n++) list['k' + n] = { n }
    await link.push().catch(() => {})
    await close(list)
    return null`,
      cwd,
    )
    const body = `const { list, push } = open('notes', 'notes.json'); await push(); return Object.keys(list)`
    expect(await runClient(next, url, body, cwd)).toEqual(['shared', 'k0', 'k1', 'k2', 'k3', 'k4'])
    const rows = await rowsAt(url)
    expect([rows.length, rows[0].items]).toEqual([6, ['once']])
  },
)
