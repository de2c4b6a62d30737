import fs from 'node:fs'
import { cancel, changes, close, createList, flush, helperOf, pending, revert } from 'keeplist'
import { expect, test } from 'vitest'
import { open, thrown } from '../support/lists'
import { newFile } from '../support/project'
import { fileOf } from './support'

const entries = { zoë: { city: 'Kraków', tags: ['a'] }, bo: { n: 1.5 } }
const clean = JSON.stringify(entries, null, 2)

test('the file has a line for each entry, and bookkeeping only when there is some', async () => {
  const file = newFile()
  const list = open(file, { initial: { bo: { n: 1 } } })
  await flush(list)
  expect(fs.readFileSync(file, 'utf8')).toBe('{\n  "bo": {"n":1}\n}\n')
  list.ana = { name: 'Ana' }
  await flush(list)
  expect(fs.readFileSync(file, 'utf8')).toBe(
    '{\n  "bo": {"n":1},\n  "ana": {"name":"Ana"},\n  "$keeplist": {"format":1,"added":["ana"]}\n}\n',
  )
})

test.each([
  ['indented', clean],
  ['tabs and CRLF', JSON.stringify(entries, null, '\t').replaceAll('\n', '\r\n')],
  ['a byte-order mark', '\ufeff' + clean],
  ['UTF-16', Buffer.from('\ufeff' + clean, 'utf16le')],
  ['UTF-16, big-endian', Buffer.from('\ufeff' + clean, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(clean, 'utf16le')],
])('a file saved with %s opens, and opening writes nothing', async (_, content) => {
  const file = fileOf(content)
  const list = createList(file)
  expect({ ...list }).toEqual(entries)
  await close(list)
  expect(fs.readFileSync(file)).toEqual(Buffer.from(content))
})

test.each(['', ' \r\n\t', '\ufeff'])('the blank file %j is a new list', (content) => {
  expect({ ...open(fileOf(content), { initial: { a: 1 } }) }).toEqual({ a: 1 })
})

test.each([
  ['truncated', clean.slice(0, 40), /line 4: .*truncated/],
  ['all NUL', Buffer.alloc(64), /NUL/],
  ['in a legacy code page', Buffer.from(clean, 'latin1'), /line 2 is not UTF-8/],
  ['given two commas', '{\n"a": 1,,\n}', /line 2: .*found ,/],
  ['given a comment without an end', '{\n/* note\n"a": 1}', /line 2: .*comment/],
  ['given a # comment', '{\n# note\n"a": 1}', /line 2: .*comment/],
  ['holding a key twice beside a comment', '{"a": 1, // note\n"a": 2}', /line 2: .*duplicate/],
  ['given a word without quotes', '{\n"a": True}', /line 2: found True where/],
  ['given a path with single backslashes', '{\n"a": "C:\\Users"}', /line 2: .*valid escape/],
  ['holding a number out of range', '{"a": 1e999}', /line 1: .*1e999/],
  ['holding a key twice', '{"a": 1,\n"a": 2}', /line 2: .*"a" is a duplicate/],
  ['holding a field twice', '{"a": {"n": 1,\n"n": 2}}', /line 2: .*"n" is a duplicate/],
  ['in a Markdown fence', '```json\n{"a": 1}\n```', /line 1: found ` where/],
  ['a single value', '42', /single value/],
  ['nested too deep', `{"a":${'['.repeat(201)}${']'.repeat(201)}}`, /200 levels/],
  ['nested far too deep', `{"a":${'['.repeat(1e5)}${']'.repeat(1e5)}}`, /200 levels/],
  ['wrong in its bookkeeping', '{"$keeplist": {"format": 1, "added": 5}}', /\$keeplist\.added/],
  ...[
    '{"$date":"soon"}',
    '{"$date":"2030-02-31"}',
    '{"$map":[["a",1],["a",2]]}',
    '{"$map":[["a"]]}',
    '{"$set":[1,1]}',
    '{"$bigint":""}',
  ].map((tag): [string, string, RegExp] => [
    `wrong in the tag ${tag}`,
    `{"a": ${tag}, "$keeplist": {"format": 1, "tagged": ["a"]}}`,
    new RegExp(`${tag.replace(/[$[\]{}]/g, '\\$&')} is not valid`),
  ]),
])('a file that is %s is refused with the cause, and left alone', (_, content, cause) => {
  const file = fileOf(content)
  const error = thrown(() => createList(file))
  expect(error).toMatchObject({ code: 'UNREADABLE', message: expect.stringMatching(cause) })
  expect(error.message).toContain(file)
  expect(fs.readFileSync(file)).toEqual(Buffer.from(content))
})

test('numbers that survive a save are accepted however they are spelled', () => {
  const list = open(
    fileOf('{"a": [0.10000000000000001, 1E3, 1152921504606847000, 1.50, "9007199254740993"]}'),
  )
  expect(list.a).toEqual([0.1, 1000, 2 ** 60, 1.5, '9007199254740993'])
})

test('a foreign object shaped like a tag stays an object', () => {
  expect(open(fileOf('{"a": {"$date": "2020-01-01"}}')).a).toEqual({ $date: '2020-01-01' })
})

test('a later format is refused', () => {
  expect(thrown(() => createList(fileOf('{"$keeplist": {"format": 4}}'))).code).toBe(
    'NEWER_VERSION',
  )
})

test('a pending delete can be cancelled after the entry before it is removed by hand', async () => {
  const file = newFile()
  const list = createList(file, { initial: { a: 1, b: 2, c: 3 } })
  pending(list, () => delete list.b)
  await close(list)
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('"a": 1,', ''))
  const edited = open(file)
  cancel(edited)
  expect({ ...edited }).toEqual({ b: 2, c: 3 })
})

test('a file of format 1 opens whole', () => {
  const list = open(
    fileOf(fs.readFileSync(new URL('../fixtures/format-1/list.json', import.meta.url))),
  )
  expect(Object.keys(list)).toEqual(['same', 'edited', 'swapped', 'draft', 'special'])
  expect(list.special).toEqual([new Date(0), 5n, NaN, new Map([[1, new Set([2])]]), { $date: 1 }])
  expect(helperOf(list, 'same')).toEqual({ open: true })
  expect(changes(list).map(({ key, state }) => `${key} ${state}`)).toEqual([
    'edited updated',
    'gone deleted',
    'swapped setted',
    'away updated',
    'special added',
  ])
  revert(list)
  expect(Object.entries(list).map(([key, { n }]) => key + n)).toEqual(
    ['same', 'edited', 'gone', 'swapped', 'draft'].map((key) => key + 1),
  )
})

const wrapping = (start: string) => ({
  stringify: (data: unknown) => start + JSON.stringify(data),
  parse: (text: string) => JSON.parse(text.slice(start.length)),
})

test("a serializer's text is not taken for UTF-16, and is refused if UTF-8 cannot hold it", async () => {
  const file = newFile()
  await close(createList(file, { serializer: wrapping('\0é'), initial: { a: 1 } }))
  expect(open(file, { serializer: wrapping('\0é') }).a).toBe(1)

  let start = '\ud800'
  const serializer = { ...wrapping('x'), stringify: (data) => wrapping(start).stringify(data) }
  const list = open(newFile(), { serializer, initial: { a: 1 }, onError() {} })
  await expect(flush(list)).rejects.toThrow('base64')
  start = 'x'
  await flush(list)
})

test('an emptied list stays empty in a format that writes nothing for no entries', async () => {
  const stringify = (data: object) => JSON.stringify(data).slice(1, -1)
  const serializer = { stringify, parse: (text: string) => JSON.parse(`{${text}}`) }
  const [file, options] = [newFile(), { serializer, track: false, initial: { a: 1 } }]
  const list = open(file, options)
  delete list.a
  await close(list)
  expect(Object.keys(open(file, options))).toEqual([])
})

test('a date typed with an offset is read', () => {
  const text = '2024-03-01T00:00:00+01:00'
  const file = fileOf(`{"a": {"$date": "${text}"}, "$keeplist": {"format": 1, "tagged": ["a"]}}`)
  expect(open(file).a).toEqual(new Date(text))
})

test('a path that names a folder is refused', () => {
  expect(thrown(() => createList(`${newFile()}/`)).code).toBe('BAD_OPTION')
})
