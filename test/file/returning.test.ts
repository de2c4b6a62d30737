// A value that is removed and comes back brings its comments and its spelling.
import fs from 'node:fs'
import * as k from 'keeplist'
import { describe, expect, test } from 'vitest'
import { open, thrown } from '../support/lists'
import { beside, fileOf, textOf } from './support'

const SETTINGS = `// Settings
{
  "name": "app", // shown in the title

  // The window
  "view": {
    "zoom": 1.50, // of the page
    /* in pixels */
    "size": [3,4],
    "font": "\\u00e9"
  }, // per screen
  "steps": [
    1.0, // first
    1,
    // the large one
    1e3
  ],
  "rows": [{ "id": 1, "x": 2.50 }, { "id": 2, "x": 2.500 }],
  /* last */ "ratio": 0.50 // of the width
}
`

const EDITS: [string, (list: any) => unknown][] = [
  ['the first key', (list) => delete list.name],
  ['a key below a comment', (list) => delete list.view],
  ['the last key', (list) => delete list.ratio],
  ['every key', (list) => Object.keys(list).forEach((key) => delete list[key])],
  ['a field', (list) => delete list.view.size],
  ['every field', (list) => (list.view = {})],
  ['an item', (list) => list.steps.shift()],
  ['the last item', (list) => list.steps.pop()],
  ['every item', (list) => (list.steps.length = 0)],
  ['a row', (list) => list.rows.shift()],
  ['every row', (list) => (list.rows = [])],
  ['a replaced object', (list) => (list.view = null)],
  ['changed numbers', (list) => (list.rows.forEach((row) => row.x++), list.ratio++)],
]

describe.each(EDITS)('%s', (_, edit) => {
  test('comes back by undo, without states', async () => {
    const file = fileOf(SETTINGS)
    const list = open(file, { track: false })
    const steps = k.history(list)
    edit(list)
    await k.flush(list)
    expect([textOf(file) === SETTINGS, beside(file)]).toEqual([false, ['list.json']])
    steps.undo()
    await k.flush(list)
    expect(textOf(file)).toBe(SETTINGS)
  })

  test.each(['revert', 'cancel'] as const)('comes back by %s, after reopening', async (back) => {
    const file = fileOf(SETTINGS)
    const first = open(file)
    if (back === 'cancel') k.pending(first, () => edit(first))
    else edit(first)
    await k.close(first)
    const list = open(file)
    k[back](list)
    await k.close(list)
    expect([textOf(file), beside(file)]).toEqual([SETTINGS, ['list.json']])
  })
})

test('all those edits, each with a save and a reopening, are reverted at once', async () => {
  const file = fileOf(SETTINGS)
  for (const at of [12, 4, 6, 9, 1, 2, 0]) {
    const list = open(file)
    EDITS[at][1](list)
    await k.close(list)
  }
  const list = open(file)
  k.revert(list)
  await k.close(list)
  expect(textOf(file)).toBe(SETTINGS)
})

test.each([
  ['an array', 'a.json', '[\n  {"id": 1, "x": 1.50}, // one\n  {"id": 2, "x": 2.0}\n]\n', {}],
  ['rows between blank lines', 'a.json', '[\n  {"id": 1},\n\n  {"id": 2}\n]\n', {}],
  ['rows without ids', 'a.json', '[\n  {"x": 0},\n  {"x":  1.50} // one\n]\n', {}],
  ['JSON Lines', 'a.jsonl', '{"id": 1, "x": 1.50}\n{"id": 2}\n', {}],
  ['the only NaN', 'a.jsonl', '{"id": 1, "x": NaN}\n{"id": 2, "x": 1}\n', {}],
  ['a collection', 'a.json', "{ rows: [{ id: 1, x: 0xFF, s: 'a' /* one */ }] }", { at: 'rows' }],
])('a deleted row comes back in %s', async (_, name, text, options) => {
  const file = fileOf(text, name)
  const first = open(file, options)
  delete first[1]
  await k.close(first)
  expect(textOf(file)).not.toMatch(/one|1\.50|NaN/)
  const list = open(file, options)
  k.revert(list)
  await k.close(list)
  expect([textOf(file), beside(file)]).toEqual([text, [name]])
})

test('it comes back in a large file, and after another list has saved', async () => {
  const text = `{\n  "a": 1.50, // one\n  "n": 1,\n  "pad": "${'x'.repeat(300_000)}"\n}\n`
  const file = fileOf(text)
  const list = open(file, { track: false })
  const steps = k.history(list)
  delete list.a
  await k.flush(list)
  await expect.poll(() => textOf(file).includes('one'), { timeout: 20_000 }).toBe(false)
  await k.close(Object.assign(open(file, { track: false }), { n: 2 }))
  steps.undo()
  await k.close(list)
  expect(textOf(file) === text.replace('"n": 1', '"n": 2')).toBe(true)
})

const renamed = (from: string, to: string) => (fields: any) => {
  fields[to] = fields[from]
  delete fields[from]
}

test.each<[string, string, (list: any) => unknown, string]>([
  [
    'a renamed key keeps its comments',
    '{\n  // above\n  "a": { "x": 1.50 /* in */ }, // beside\n  "n": 1\n}',
    renamed('a', 'b'),
    '{\n  "n": 1,\n  // above\n  "b": { "x": 1.50 /* in */ } // beside\n}',
  ],
  [
    'so does a renamed field with a number',
    '{ o: {\n  a: 0x1F, // beside\n  n: 1,\n} }',
    (list) => renamed('a', 'b c')(list.o),
    '{ o: {\n  n: 1,\n  "b c": 0x1F, // beside\n} }',
  ],
  [
    'and a row that is added again with another id',
    '[\n  {"id": 1, "x": 1.50}, // beside\n  {"id": 2}\n]',
    (list) => ((list[5] = { ...list[1], id: 5 }), delete list[1]),
    '[\n  {"id": 2},\n  {"id": 5, "x": 1.50} // beside\n]',
  ],
  [
    'a moved value gets the indentation of its new place',
    '{\n  "o": {\n    "n": 1\n  },\n  "a": {\n    "x": 1.50 // in\n  }\n}',
    (list) => ((list.o.a = list.a), delete list.a),
    '{\n  "o": {\n    "n": 1,\n    "a": {\n      "x": 1.50 // in\n    }\n  }\n}',
  ],
  [
    'a value that is moved into a new one keeps its text',
    '{"a": [1.50 /* in */], "n": 1}',
    (list) => ((list.o = { a: list.a }), delete list.a),
    '{"n": 1, "o": {"a": [1.50 /* in */]}}',
  ],
  [
    "a comment on a deleted key's line goes with it",
    '{\n  "a": 1, // about a\n  /* about b */ "b": 2,\n  "c": 3 // about c\n}',
    (list) => (delete list.a, delete list.b),
    '{\n  "c": 3 // about c\n}',
  ],
  [
    'also where lines start with the comma',
    '{ "a": 1 // about a\n, "b": 2 // about b\n, "c": 3 // about c\n}',
    (list) => (delete list.b, (list.d = 4)),
    '{ "a": 1 // about a\n, "c": 3 // about c\n, "d": 4\n}',
  ],
  [
    "an appended row does not get a removed one's comment",
    '{"a": [\n  {"id": 1, "n": 1} // one\n]}',
    (list) => (list.a.pop(), list.a.push({ id: 2, n: 2 })),
    '{"a": [\n  {"id": 2, "n": 2}\n]}',
  ],
  [
    'a row whose id or only field changes keeps it',
    '{"a": [\n  {"id": 1, "n": 1.0}, // one\n  {"n":  2} // two\n]}',
    (list) => (list.a[0].id++, list.a[1].n++),
    '{"a": [\n  {"id": 2, "n": 1.0}, // one\n  {"n":  3} // two\n]}',
  ],
])('%s', async (_, before, edit, after) => {
  const file = fileOf(before)
  const list = open(file)
  edit(list)
  await k.close(list)
  expect(textOf(file)).toBe(after)
})

test('an equal number under another key, in a later save, gets neither comment nor spelling', async () => {
  const file = fileOf('{\n  "a": 1.0, // seconds\n  "n": 2\n}')
  const list = open(file)
  delete list.a
  await k.flush(list)
  await k.close(Object.assign(list, { b: 1 }))
  expect(textOf(file)).toBe('{\n  "n": 2,\n  "b": 1\n}')
})

test('the sidecar has format 3 only while it holds a text that could not be written anew', async () => {
  const data = { a: { x: [1] }, b: { x: [2] }, c: { x: ['secret'] }, n: 1 }
  const file = fileOf(JSON.stringify(data, null, 2).replace('"secret"', '"secret" // mine'))
  const sidecar = () => JSON.parse(textOf(`${file}.keeplist`))
  const list = open(file)
  delete list.a
  await k.flush(Object.assign(list, { n: 2 }))
  expect(sidecar().format).toBe(2)
  delete list.c
  await k.flush(list)
  expect(sidecar().format).toBe(3)
  k.commit(list, 'c')
  await k.flush(list)
  expect(JSON.stringify(sidecar())).toMatch(/^\{"format":2(?!.*(secret|mine))/)
})

test.each(['1, "b": 2', '"a": ', '"a": 1}'])('the damaged fragment %j is refused', (text) => {
  const file = fileOf('{ "n": 1 }')
  const book = { deleted: { a: 1 }, fragments: [{ path: ['a'], text }] }
  fs.writeFileSync(`${file}.keeplist`, JSON.stringify({ format: 3, book }))
  expect(thrown(() => k.createList(file)).message).toMatch(/list\.json\.keeplist: a fragment/)
})
