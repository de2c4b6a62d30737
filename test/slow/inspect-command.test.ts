import fs from 'node:fs'
import { close, flush, stateOf } from 'keeplist'
import { expect, test } from 'vitest'
import { keeplist } from '../server/command'
import { statusOf } from '../server/support'
import { open } from '../support/lists'
import { newFile, readJson } from '../support/project'
import { disk, fileWith, inspecting, plants } from '../inspector/support'

const keysOf = ({ rows }: any) => rows.map(({ key }: any) => key)

test('opening and looking write nothing', async () => {
  const files = [
    await plants({ version: 3 }),
    fileWith('{\n  // mine\n  "posts": [{ "id": 1 }], "users": []\n}'),
    fileWith('{"a":1}\n{"a":2}\n', 'log.jsonl'),
    fileWith(''),
  ]
  const before = files.map(disk)
  const { ask, child, ended } = await inspecting(...files)
  const { tabs } = await ask('overview')
  expect(tabs.map(({ label }: any) => label)).toEqual([
    'plants.json',
    'posts',
    'users',
    files[1].split('/').slice(-2).join('/'),
    'log.jsonl',
    files[3].split('/').slice(-2).join('/'),
  ])
  const totals = await Promise.all(
    tabs.map(async ({ id }: any) => (await ask('rows', { tab: id, sort: 'key' })).total),
  )
  expect(totals).toEqual([5, 1, 0, 2, 2, 0])
  child.kill('SIGINT')
  expect((await ended).stderr).toBe('')
  expect(files.map(disk)).toEqual(before)
})

test.each([
  ['inspect missing.json', 1, 'no such file'],
  ['inspect bad.json', 1, 'line 1'],
  ['inspect', 2, 'Name a file'],
  ['inspect bad.json --host 0.0.0.0', 2, 'does not take --host'],
  ['serve bad.json --read-only', 2, 'does not take --read-only'],
])('keeplist %s ends with %i', async (line, code, message) => {
  const { ended, cwd } = keeplist(line, { 'bad.json': '{"a":' })
  expect(await ended).toMatchObject({ code, stderr: expect.stringContaining(message) })
  expect(fs.readdirSync(cwd)).toEqual(['bad.json'])
})

test.each([3, 20_000])('a file of %i entries keeps its version', async (count) => {
  const file = newFile()
  const initial = Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`, { n }]))
  await close(open(file, { version: 7, initial }))
  const { ask, act, child, ended } = await inspecting(file)
  await act({ verb: 'delete', key: 'k2' })
  await act({ verb: 'add', key: 'last', text: '1' })
  expect(keysOf(await ask('rows', { offset: count - 1 }))).toEqual([`k${count - 1}`, 'last'])
  expect(keysOf(await ask('rows', { limit: 3 }))).toEqual(['k0', 'k1', 'k2'])
  await act({ verb: 'edit', key: 'k1', base: '{"n":1}', text: '{"n":-1}' })
  child.kill('SIGINT')
  await ended
  const list = open(file, { version: 7, migrate: () => expect.unreachable() })
  expect([list.k1.n, stateOf(list, 'k1'), readJson(file).$keeplist.version]).toEqual([
    -1,
    'updated',
    7,
  ])
})

test('it pages through a file of many rows', async () => {
  const rows = Array.from({ length: 2000 }, (_, n) => ({ id: `k${n}` }))
  const { ask, act } = await inspecting(fileWith(JSON.stringify(rows)))
  await act({ verb: 'delete', key: 'k1501' })
  expect(keysOf(await ask('rows', { offset: 1500, limit: 3 }))).toEqual(['k1500', 'k1501', 'k1502'])
})

test('a collection and its file each keep their own version', async () => {
  const file = fileWith('{ "posts": [{ "id": 1 }] }')
  await close(open(file, { version: 2 }))
  await close(open(file, { at: 'posts', version: 5 }))
  const { act } = await inspecting(file)
  expect(await act({ tab: '0/posts', verb: 'add', text: '{"id":2}' })).toEqual({ key: '2' })
  const migrate = () => expect.unreachable()
  expect(open(file, { version: 2, migrate }).posts).toHaveLength(2)
  expect(stateOf(open(file, { at: 'posts', version: 5, migrate }), 2)).toBe('added')
})

test('it follows a file that a program migrates', async () => {
  const file = fileWith('{ "a": { "n": 1 } }')
  const { ask } = await inspecting(file)
  await close(open(file, { version: 1, migrate: ({ n }: any) => ({ count: n }) }))
  await expect
    .poll(async () => (await ask('entry', { key: 'a' })).value, { timeout: 10_000 })
    .toEqual({ count: 1 })
})

test('a sorted search follows another writer', async () => {
  const file = await plants()
  const { ask } = await inspecting(file)
  const view = async () =>
    keysOf(await ask('rows', { search: 'O', sort: '.height', descending: true }))
  expect(await view()).toEqual(['oak', 'moss'])
  const list = open(file)
  list.moss.height = 1000
  list.rose = { height: 950 }
  await flush(list)
  await expect.poll(view, { timeout: 10_000 }).toEqual(['moss', 'rose', 'oak'])
})

test('an edit keeps what others changed meanwhile, and never overwrites it', async () => {
  const file = fileWith('{ "a": { "n": 1, "m": 2 } }')
  const { act } = await inspecting(file)
  const edit = (text: string) => act({ verb: 'edit', key: 'a', base: '{"n":1,"m":1}', text })
  await edit('{"n":5,"m":1}')
  expect((await edit('{"n":1,"m":9}')).error).toContain('changed "m"')
  expect(fs.readFileSync(file, 'utf8')).toBe('{ "a": { "n": 5, "m": 2 } }')
})

test.each(['{"n":', '', '{"n":1,"n":2}', '9007199254740993', '{"$date":"soon"}', '{"$set":"ab"}'])(
  'the text %j changes nothing',
  async (text) => {
    const file = await plants()
    const before = disk(file)
    const { act } = await inspecting(file)
    expect((await act({ verb: 'add', key: 'new', text })).error).toContain('Nothing was changed')
    expect(disk(file)).toEqual(before)
  },
)

test('other host names, other origins and writes under --read-only are refused', async () => {
  const file = await plants()
  const { url, act } = await inspecting(file, '--read-only')
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/)
  const asked = [
    {},
    { host: 'example.com' },
    { origin: 'http://localhost:1' },
    { 'sec-fetch-site': 'cross-site' },
  ]
  const statuses = asked.map((headers) => statusOf(url, { headers }))
  expect(await Promise.all(statuses)).toEqual([200, 403, 403, 403])
  expect((await act({ verb: 'delete', key: 'oak' })).error).toContain('--read-only')
  expect(readJson(file).oak).toBeDefined()
})

test('a file of another shape is opened anew, and typing from before is refused', async () => {
  const file = fileWith('{ "0": { "n": 1 } }')
  const { ask, act } = await inspecting(file)
  const { opening } = await ask('overview')
  fs.writeFileSync(file, '[{ "n": 1 }, { "n": 2 }]')
  await expect.poll(async () => keysOf(await ask('rows')), { timeout: 10_000 }).toEqual(['0', '1'])
  expect(
    (await act({ opening, verb: 'edit', key: '0', base: '{"n":1}', text: '{}' })).error,
  ).toContain('opened anew')
})

test('a deleted file is reported, and not made again', async () => {
  const file = await plants()
  const { ask, act } = await inspecting(file)
  fs.rmSync(file)
  expect((await ask('rows')).problem).toContain('deleted')
  expect((await act({ verb: 'delete', key: 'oak' })).error).toContain('deleted')
  expect(fs.existsSync(file)).toBe(false)
})

test('two rows never get one id, and fields can be reordered', async () => {
  const file = fileWith('[{ "id": 1, "n": 0 }, { "id": 2 }]')
  const { ask, act } = await inspecting(file)
  const edit = (text: string) => act({ verb: 'edit', key: '1', base: '{"id":1,"n":0}', text })
  expect((await edit('{"id":2}')).error).toContain('Another row')
  expect((await act({ verb: 'add', key: '9', text: '{"id":2}' })).error).toContain('Another row')
  await edit('{"n":0,"id":1}')
  expect(Object.keys((await ask('entry', { key: '1' })).value)).toEqual(['n', 'id'])
})

test('it edits JSON5 and NaN in place, and opens a file of comments', async () => {
  const file = fileWith("{\n  a: { x: NaN, s: 'it', n: 0x0F }, // mine\n}\n")
  const { ask, act } = await inspecting(file, fileWith('// Mine\n'))
  expect(keysOf(await ask('rows', { tab: '1' }))).toEqual([])
  const text = (n: number) => JSON.stringify({ x: { $number: 'NaN' }, s: 'it', n })
  await act({ verb: 'edit', key: 'a', base: text(15), text: text(16) })
  expect(fs.readFileSync(file, 'utf8')).toBe("{\n  a: { x: NaN, s: 'it', n: 0x10 }, // mine\n}\n")
})

test('a collection inside an object has a tab', async () => {
  const { ask } = await inspecting(fileWith('{ "data": { "users": [{ "id": 1 }, { "id": 2 }] } }'))
  const [{ id, label }] = (await ask('overview')).tabs
  expect([label, (await ask('rows', { tab: id, sort: 'key' })).total]).toEqual(['data.users', 2])
})
