// Files that another program wrote keep their bytes, and hold data only.
import fs from 'node:fs'
import os from 'node:os'
import { pathToFileURL } from 'node:url'
import * as k from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { folder, newFile, run } from '../support/project'
import { expectWarning } from '../support/warnings'
import { beside, fileOf, onDisk, textOf } from './support'

const states = (list) => k.changes(list).map(({ key, state }) => `${key} ${state}`)

test.each<[string, string, (list: any) => unknown, string]>([
  [
    'a changed field',
    '{\r\n\t"10": 1.50,\r\n\t"2": {"a" :"\\u00e9", "n" :1e3, "m" :1}\r\n}',
    (list) => list[2].m++,
    '{\r\n\t"10": 1.50,\r\n\t"2": {"a" :"\\u00e9", "n" :1e3, "m" :2}\r\n}',
  ],
  [
    'a new object in an indented file',
    '{\n    "a": 1\n}\n',
    (list) => (list.b = { c: [1] }),
    '{\n    "a": 1,\n    "b": {\n        "c": [\n            1\n        ]\n    }\n}\n',
  ],
  [
    'a new item beside items on one line',
    '{\n  "a": [\n    { "x": 1, "y": 2 }\n  ]\n}',
    (list) => list.a.unshift({ x: 3, y: 4 }),
    '{\n  "a": [\n    { "x": 3, "y": 4 },\n    { "x": 1, "y": 2 }\n  ]\n}',
  ],
  [
    'a new key in a minified file',
    '{"a":[1]}',
    (list) => (list.b = { c: 1, d: 2 }),
    '{"a":[1],"b":{"c":1,"d":2}}',
  ],
  [
    'new text in a file of escapes',
    '{"a": "\\u00e9"}',
    (list) => (list.b = 'ü'),
    '{"a": "\\u00e9", "b": "\\u00fc"}',
  ],
  [
    'a first item',
    '{\n  "a": [],\n  "b": [1, 2]\n}',
    (list) => list.a.push(3, 4),
    '{\n  "a": [3, 4],\n  "b": [1, 2]\n}',
  ],
  [
    'the last item removed',
    '{\n  "a": [\n    1\n  ]\n}',
    (list) => list.a.pop(),
    '{\n  "a": []\n}',
  ],
  ['moved items', '{"a": [1.0, 2.00, 3]}', (list) => list.a.reverse(), '{"a": [3, 2.00, 1.0]}'],
  [
    'a new key among comments and trailing commas',
    '// top\n{\n  /* one */ "a": 1, // first\n}\n// end',
    (list) => (list.b = 2),
    '// top\n{\n  /* one */ "a": 1, // first\n  "b": 2,\n}\n// end',
  ],
  [
    'a new key after a comment',
    '{\n  "a": 1 // first\n}',
    (list) => (list.b = 2),
    '{\n  "a": 1, // first\n  "b": 2\n}',
  ],
  [
    'a removed key, whose comments stay',
    '{\n  "a": 1,\n  // about b\n  "b": 2\n}',
    (list) => delete list.b,
    '{\n  "a": 1\n  // about b\n}',
  ],
  [
    'long numbers',
    '{"id": 9007199254740993, "pi": 3.14159265358979323846, "n": 1}',
    (list) => (list.next = list.id + 1n),
    '{"id": 9007199254740993, "pi": 3.14159265358979323846, "n": 1, "next": 9007199254740994}',
  ],
  [
    'a Date, which needs a tag',
    '{"a": 1}',
    (list) => (list.a = new Date(0)),
    '{"a": {"$date": "1970-01-01T00:00:00.000Z"}, "$keeplist": {"format": 1, "tagged": ["a"]}}',
  ],
])('only one place changes for %s', async (_, before, edit, after) => {
  if (after.includes('$date')) expectWarning('UNSTORABLE', 'a value that JSON lacks')
  const file = fileOf(before)
  const list = k.createList(file)
  edit(list)
  await k.close(list)
  expect(textOf(file)).toBe(after)
  expect(await onDisk(file)).toEqual(k.snapshot(list))
})

test.each<[string, (text: string) => Buffer]>([
  ['a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', (text) => Buffer.from(text, 'utf16le').swap16()],
])('a file keeps %s', async (_, encode) => {
  const file = fileOf(encode('{ "zoë": 1 }'))
  await k.close(Object.assign(k.createList(file), { zoë: 2 }))
  expect(fs.readFileSync(file)).toEqual(encode('{ "zoë": 2 }'))
})

test('states, backups and helpers go to a sidecar with the same mode, which goes when they do', async () => {
  const file = fileOf('{ "a": { "n": 1 }, "b": "secret", "c": 3 }')
  fs.chmodSync(file, 0o640)
  const first = k.createList<any>(file)
  first.a.n++
  delete first.b
  k.pending(first, () => (first.c = 4))
  k.setHelper(first, 'a', new Date(1))
  await k.close(first)
  expect(textOf(file)).toBe('{ "a": { "n": 2 }, "c": 4 }')
  expect(fs.statSync(`${file}.keeplist`).mode & 0o777).toBe(0o640)

  const list = k.createList(file)
  expect([states(list), k.frozen(list, 'c'), k.helperOf(list, 'a')]).toEqual([
    ['a updated', 'b deleted'],
    3,
    new Date(1),
  ])
  k.confirm(list)
  k.commit(list)
  k.setHelper(list, 'a', undefined)
  const { ino } = fs.statSync(file)
  await k.close(list)
  expect([beside(file), fs.statSync(file).ino]).toEqual([['list.json'], ino])
})

test('a reverted delete returns to its place, and states outlast an edit by hand', async () => {
  const file = fileOf('{ "a": 1, "b": 2, "c": 3 }')
  const first = k.createList(file)
  delete first.b
  first.c = 4
  await k.close(first)
  fs.writeFileSync(file, '{ "a": 5, "c": 4, "d": 6 }')
  const list = k.createList(file)
  expect(states(list)).toEqual(['b deleted', 'c setted'])
  k.revert(list)
  await k.close(list)
  expect(textOf(file)).toBe('{ "a": 5, "b": 2, "c": 3, "d": 6 }')
})

test('another list follows a change of states alone', async () => {
  const file = fileOf('{ "a": 1 }')
  const [one, two] = [open(file), open(file)]
  one.a = 2
  await expect.poll(() => states(two)).toEqual(['a setted'])
  k.commit(one)
  await expect.poll(() => states(two)).toEqual([])
})

test('a damaged sidecar is refused by its name, and left alone', () => {
  const file = fileOf('{ "a": 1 }')
  fs.writeFileSync(`${file}.keeplist`, '{"format": 2, "bo')
  expect(thrown(() => k.createList(file)).message).toContain('list.json.keeplist')
})

test('a file that keeplist made keeps its layout after it is opened again', async () => {
  const file = newFile()
  await k.close(k.createList(file, { initial: { a: { n: 1 } } }))
  await k.close(Object.assign(k.createList(file), { b: 2 }))
  expect(textOf(file)).toBe(
    '{\n  "a": {"n":1},\n  "b": 2,\n  "$keeplist": {"format":1,"added":["b"]}\n}\n',
  )
})

test('a serializer that would round a number is refused', () => {
  const error = thrown(() =>
    k.createList(fileOf('{"id": 9007199254740993}'), {
      serializer: { ...JSON, parse: JSON.parse, stringify: JSON.stringify },
    }),
  )
  expect(error.message).toContain('would round the number 9007199254740993')
})

test('mode is given to a new file and the files beside it', async () => {
  const file = newFile()
  const list = open(file, { mode: 0o600, initial: { big: 'x'.repeat(300_000) } })
  await k.flush(list)
  await k.flush(Object.assign(list, { a: 1 }))
  expect([file, `${file}.log`].map((name) => fs.statSync(name).mode & 0o777)).toEqual([
    0o600, 0o600,
  ])
})

test.each([(url: URL) => url, String])('a path may be a file: URL', async (spell) => {
  const file = newFile('a b.json')
  await k.close(k.createList(spell(pathToFileURL(file)), { initial: { a: 1 } }))
  expect(fs.existsSync(file)).toBe(true)
  expect(thrown(() => k.createList(new URL('https://example.org/a'))).code).toBe('BAD_OPTION')
})

test('~/ is the home folder, unless a list lies in a folder of that name', async () => {
  const [home, cwd] = [folder(), folder()]
  fs.mkdirSync(`${cwd}/~`)
  fs.writeFileSync(`${cwd}/~/old.json`, '{"n":1}')
  vi.stubEnv(os.platform() === 'win32' ? 'USERPROFILE' : 'HOME', home)
  await run(
    `const k = require('keeplist'); k.createList('~/old.json').n++; k.createList('~/new.json').n = 1`,
    { cwd },
  )
  vi.unstubAllEnvs()
  expect([textOf(`${cwd}/~/old.json`), fs.readdirSync(home)]).toEqual(['{"n":2}', ['new.json']])
})

test.each(['cjs', 'mjs'])('the %s build reads comments', async (type) => {
  const load = type === 'cjs' ? `const k = require('keeplist')` : `import * as k from 'keeplist'`
  const args = [fileOf('{ "a": 1, /* note */ }')]
  expect(
    (await run(`${load}; console.log(k.createList(process.argv[2]).a)`, { type, args })).stdout,
  ).toBe('1\n')
})
