// Which format a file is opened in.
import * as k from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { newFile } from '../support/project'
import { beside, fileOf, textOf } from './support'

const [A, B] = ['{"_id":"a","n":1}\n', '{"_id":"b","n":2}\n']

test.each(['rows.json', 'rows.db', 'rows.nedb', 'rows'])(
  'JSON Lines named %s stay rows with two lines, one and none',
  async (name) => {
    const file = fileOf(A + B, name)
    const steps: [keys: string[], (list: any) => unknown, text: string][] = [
      [['a', 'b'], (list) => delete list.b, A],
      [['a'], (list) => delete list.a, ''],
      [[], (list) => (list.a = JSON.parse(A)), A],
      [['a'], (list) => (list.b = JSON.parse(B)), A + B],
    ]
    for (const [keys, edit, text] of steps) {
      const list = open(file, { track: false })
      expect(Object.keys(list)).toEqual(keys)
      edit(list)
      await k.close(list)
      expect(textOf(file)).toBe(text)
    }
  },
)

test('lines that are arrays are still rows when one is left', async () => {
  const file = fileOf('[1,2]\n[3,4]\n')
  const list = open(file, { track: false })
  delete list[1]
  await k.close(list)
  expect(k.snapshot(open(file))).toEqual({ 0: [1, 2] })
})

test('one line with an _id is a row, but in a .json file an object with a warning', () => {
  expect(Object.keys(open(fileOf(A, 'one.db')))).toEqual(['a'])
  const onWarning = vi.fn()
  expect(Object.keys(open(fileOf(A), { onWarning }))).toEqual(['_id', 'n'])
  expect(onWarning.mock.calls[0][0].message).toContain("format: 'jsonl'")
})

test('one line with an _id is a row if it holds NaN too', () => {
  const list = open(fileOf('{"_id": "a", "loss": NaN}\n', 'one.db'))
  expect(k.snapshot(list)).toEqual({ a: { _id: 'a', loss: NaN } })
})

test('format settles the doubt either way', async () => {
  const onWarning = vi.fn()
  expect(Object.keys(open(fileOf(A), { format: 'jsonl', onWarning }))).toEqual(['a'])
  for (const name of ['a.json', 'a.db', 'a.jsonl'])
    expect(open(fileOf(A, name), { format: 'json', onWarning }).n).toBe(1)
  expect(onWarning).not.toHaveBeenCalled()
  expect(() => open(fileOf(A + B), { format: 'json' })).toThrow(/line 2/)

  const file = newFile('new.txt')
  const list = open(file, { format: 'jsonl' })
  k.add(list, { id: 1 })
  await k.close(list)
  expect(textOf(file)).toBe('{"id":1}\n')
  expect(Object.keys(open(file))).toEqual(['1'])
})

test('an emptied JSON Lines file has no sidecar, and other lists see it empty', async () => {
  const file = fileOf(A + B, 'rows.jsonl')
  const [list, other] = [open(file, { track: false }), open(file, { track: false })]
  k.init(list, {})
  await k.close(list)
  expect([textOf(file), beside(file)]).toEqual(['', ['rows.jsonl']])
  other.c = { _id: 'c' }
  await k.close(other)
  expect(textOf(file)).toBe('{"_id":"c"}\n')
})

test('a new plainJson file is indented by two spaces, and holds only the values', async () => {
  const file = newFile()
  const options = { plainJson: true, version: 2 }
  const list = open(file, { ...options, initial: { posts: [{ id: 1, tags: [] }], n: 1 } })
  list.user = { name: 'Ana', likes: [1, 2] }
  await k.close(list)
  const data = { posts: [{ id: 1, tags: [] }], n: 1, user: { name: 'Ana', likes: [1, 2] } }
  expect(textOf(file).trimEnd()).toBe(JSON.stringify(data, null, 2))

  const migrate = vi.fn()
  const other = open(file, { version: 2, migrate })
  expect(k.stateOf(other, 'user')).toBe('added')
  other.n++
  await k.close(other)
  expect(textOf(file)).not.toContain('$keeplist')
  expect(open(file, { ...options, migrate }).n).toBe(2)
  expect(migrate).not.toHaveBeenCalled()
})

test('plainJson moves the states of a file in our own layout to the sidecar', async () => {
  const file = newFile()
  const first = open(file, { initial: { a: { n: 1 } } })
  first.a.n++
  await k.close(first)
  const second = open(file, { plainJson: true })
  second.b = 1
  await k.close(second)
  expect(JSON.parse(textOf(file))).toEqual({ a: { n: 2 }, b: 1 })
  expect(k.changes(open(file)).map(({ state }) => state)).toEqual(['updated', 'added'])
})

test.each([
  ['an object', '{ "a": { "n": 1 } }', {}],
  ['an array', '[{ "id": "a" }]', {}],
  ['a collection', '{ "rows": [{ "id": "a" }] }', { at: 'rows' }],
])(
  "the first tag in %s of another program's warns, and only the first",
  async (_, text, options) => {
    const [file, onWarning] = [fileOf(text), vi.fn()]
    for (const time of [0, 1]) {
      const list = open(file, { ...options, onWarning })
      list.a.at = new Date(time)
      await k.flush(list)
      list.a.later = new Date(time)
      await k.close(list)
    }
    expect(onWarning.mock.calls).toEqual([[expect.objectContaining({ code: 'UNSTORABLE' })]])
    expect(onWarning.mock.calls[0][0].message).toContain('plainJson')
  },
)
