// JSON5, Python's JSON, files without values, and whose file a text is.
import fs from 'node:fs'
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { open, thrown } from '../support/lists'
import { expectWarning } from '../support/warnings'
import { beside, fileOf, onDisk, textOf } from './support'

test('all of JSON5 is read', () => {
  const text = `\u00a0{ bare: 'it\\'s "so"', $_é\\u0061: "\\x41\\v\\0\\q", 'long': 'a\\\r\nb',
    numbers: [0xFf, -0X10, .5, 5., +1, 5.e1, +Infinity, -Infinity, NaN, 0x20000000000001,], }`
  expect({ ...open(fileOf(text)) }).toEqual({
    bare: `it's "so"`,
    $_éa: 'A\v\0q',
    long: 'ab',
    numbers: [255, -16, 0.5, 5, 1, 50, Infinity, -Infinity, NaN, 2n ** 53n + 1n],
  })
})

test('an escape that drops its backslash needs another sign of JSON5, such as the name', () => {
  const text = '{"a": "\\d"}'
  expect(thrown(() => k.createList(fileOf(text))).message).toContain('a valid escape')
  expect(open(fileOf(text, 'a.json5')).a).toBe('d')
})

test.each<[string, string, (list: any) => unknown, string]>([
  [
    'new keys and strings in JSON5',
    "{\n  name: 'a',\n}\n",
    (list) => (list.more = { 'a-b': `it's "so"`, c: ['d'] }),
    "{\n  name: 'a',\n  more: {\n    'a-b': 'it\\'s \"so\"',\n    c: [\n      'd',\n    ],\n  },\n}\n",
  ],
  [
    'changed strings, which keep their quotes',
    `{a: 'x', b: "y"}`,
    (list) => Object.assign(list, { a: '1', b: '2' }),
    `{a: '1', b: "2"}`,
  ],
  ['quoted keys', "{'a': 1}", (list) => (list.b = 'x'), "{'a': 1, 'b': 'x'}"],
  [
    'hexadecimal numbers',
    '{a: 0x00ff, b: 0XAB, c: 0x1, d: .5}',
    (list) => (list.a++, list.b++, (list.c = 1.5)),
    '{a: 0x0100, b: 0XAC, c: 1.5, d: .5}',
  ],
  ['Infinity in JSON5', '{a: 1}', (list) => (list.a /= 0), '{a: Infinity}'],
  [
    "Python's NaN",
    '{"a": NaN, "b": [1.0]}',
    (list) => list.b.push(-Infinity, NaN),
    '{"a": NaN, "b": [1.0, -Infinity, NaN]}',
  ],
  [
    "Python's NaN in rows",
    '{"id": 1, "x": NaN}\n{"id": 2, "x": 1.0}\n',
    (list) => k.add(list, { id: 3, x: Infinity }),
    '{"id": 1, "x": NaN}\n{"id": 2, "x": 1.0}\n{"id": 3, "x": Infinity}\n',
  ],
  ['only a comment', '// Mine', (list) => (list.a = [1]), '// Mine\n{\n  "a": [\n    1\n  ]\n}\n'],
  [
    'only a comment, with CRLF',
    '/* [a] */\r\n',
    (list) => (list.a = 1),
    '/* [a] */\r\n{\r\n  "a": 1\r\n}\r\n',
  ],
  ['an empty object', '{}\n', (list) => (list.a = { b: 1 }), '{\n  "a": {\n    "b": 1\n  }\n}\n'],
  [
    'an empty object in a file with tabs',
    '{\n\t"a": {}\n}',
    (list) => (list.a.b = 1),
    '{\n\t"a": {\n\t\t"b": 1\n\t}\n}',
  ],
  [
    'the first key below an indented comment',
    '{\n    // Mine\n}\n',
    (list) => (list.a = { b: 1 }),
    '{\n    // Mine\n    "a": {\n        "b": 1\n    }\n}\n',
  ],
  [
    'the first item below an indented comment',
    '{\n  "a": [\n      // Mine\n  ]\n}',
    (list) => list.a.push(1, 2),
    '{\n  "a": [\n      // Mine\n      1,\n      2\n  ]\n}',
  ],
])('an edit follows the file for %s', async (_, before, edit, after) => {
  const file = fileOf(before)
  const list = k.createList(file)
  edit(list)
  await k.close(list)
  expect(textOf(file)).toBe(after)
  expect(await onDisk(file)).toEqual(k.snapshot(list))
})

test('NaN stays as it is beside a Date, and through the log of a large file', async () => {
  expectWarning('UNSTORABLE', 'a value that JSON lacks')
  const file = fileOf(`{"a": {"x": NaN, "y": 1}, "pad": "${'x'.repeat(300_000)}"}`)
  const list = open(file)
  await k.flush(Object.assign(list, { a: { x: NaN, y: new Date(0) }, b: -Infinity }))
  const expected = { a: { x: NaN, y: new Date(0) }, b: -Infinity }
  expect(await onDisk(file)).toMatchObject(expected)
  await k.close(list)
  expect(textOf(file)).toMatch(/^\{"a": \{"x": NaN, "y": \{"\$date".*"b": -Infinity, /)
  expect(await onDisk(file)).toMatchObject(expected)
})

test('a file with only a comment opens empty, and is left as it is', async () => {
  const file = fileOf('// Mine\n')
  const list = k.createList(file)
  expect(Object.keys(list)).toEqual([])
  await k.close(list)
  expect([textOf(file), beside(file)]).toEqual(['// Mine\n', ['list.json']])
})

test.each([
  ['a spelled number', '{\n  "size": [3,4],\n  "ratio": 1.50,\n  "n": 1\n}\n'],
  ['an escape', '{\n  "size": [3,4],\n  "name": "\\u00e9\\/",\n  "n": 1\n}\n'],
  ['an integer key late', '{\n  "size": [3,4],\n  "2": 1,\n  "n": 1\n}\n'],
  ['an integer field late', '{\n  "size": {"b":1,"2":1},\n  "n": 1\n}\n'],
  ['other indentation', '{\n  "size": [3,4],\n\t\t"n": 1\n}\n'],
  ['a byte-order mark', '\ufeff{\n  "size": [3,4],\n  "n": 1\n}\n'],
  ['nothing that a formatter would space', '{\n  "files": ["dist"],\n  "n": 1\n}\n'],
])("a file with a key on each line and %s is somebody else's", async (_, text) => {
  const file = fileOf(text)
  await k.close(Object.assign(k.createList(file), { n: 2 }))
  expect(textOf(file)).toBe(text.replace('"n": 1', '"n": 2'))
  expect(fs.existsSync(`${file}.keeplist`)).toBe(true)
})

test.each([
  ['has the very bytes that keeplist writes', '{\n  "size": [3,4],\n  "n": 1\n}\n'],
  ['has states in it', '{ "size": [3, 4], "n": 1, "$keeplist": { "format": 1, "added": [] } }'],
])("a file that %s is keeplist's own", async (_, text) => {
  const file = fileOf(text)
  await k.close(Object.assign(k.createList(file), { n: 2 }))
  expect(textOf(file)).toBe(
    '{\n  "size": [3,4],\n  "n": 2,\n  "$keeplist": {"format":1,"setted":{"n":1}}\n}\n',
  )
})
