import fs from 'node:fs'
import {
  add,
  cancel,
  changes,
  close,
  confirm,
  init,
  isPending,
  pending,
  snapshot,
  stateOf,
} from 'keeplist'
import { expect, onTestFinished, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { newFile, readJson } from '../support/project'

test.each<[string, unknown]>([
  ['debouce', 5],
  ['toString', 5],
  ['debounce', -1],
  ['maxWait', NaN],
  ['initial', 'text'],
  ['key', 1],
  ['pending', 'yes'],
  ['version', 1.5],
  ['serializer', {}],
  ['storage', null],
  ['path', 'second.json'],
])('the option %s: %j is refused by name, and no file is made', (name, value) => {
  const file = newFile()
  const error = thrown(() => open(file, { [name]: value }))
  expect([error.code, error.message]).toEqual(['BAD_OPTION', expect.stringContaining(name)])
  expect(fs.existsSync(file)).toBe(false)
})

test('initial is copied, and used only while nothing is stored', async () => {
  const [file, initial] = [newFile(), { a: { n: 1 } }]
  const list = open(file, { initial })
  list.a.n++
  expect(initial.a.n).toBe(1)
  init(list)
  await close(list)
  expect(Object.keys(open(file, { initial }))).toEqual([])
})

test('items of an initial array start as never with a key, and as added without', () => {
  const initial = [{ id: 'x' }, { id: 'y' }]
  for (const key of ['id', ({ id }) => id]) {
    const list = open({ initial, key })
    expect([Object.keys(list), changes(list)]).toEqual([['x', 'y'], []])
  }
  expect(changes(open({ initial }))).toMatchObject(
    initial.map((value) => ({ state: 'added', value })),
  )
})

test('with pending, every mutation waits for confirm', () => {
  const list = open({ pending: true, initial: { a: { n: 1 } } })
  expect(isPending(list)).toBe(false)
  list.a.n++
  const key = add(list, { n: 5 })
  expect(changes(list)).toEqual([])
  confirm(list, key)
  cancel(list)
  expect([list.a.n, stateOf(list, key)]).toEqual([1, 'added'])
})

test('without track, no baseline is kept or stored, and pending edits still work', async () => {
  const file = newFile()
  const list = open(file, { track: false, initial: { a: { n: 1 }, b: 1 } })
  list.a.n++
  delete list.b
  list.c = 3
  pending(list, () => list.a.n++)
  cancel(list)
  pending(list, () => list.c++)
  confirm(list)
  expect([changes(list), snapshot(list)]).toEqual([[], { a: { n: 2 }, c: 4 }])
  await close(list)
  expect(readJson(file)).toEqual({ a: { n: 2 }, c: 4 })
})

test.each([[[undefined]], [[undefined, {}]], [[{ path: undefined }]]])(
  'a path that is undefined warns that nothing is stored: %j',
  (args) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    onTestFinished(() => warn.mockRestore())
    for (const quiet of [[], [{}]]) open(...quiet)
    open(...args)
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/NOT_STORED.*path is undefined/)]])
  },
)

test('a migrate that returns a promise is told to be synchronous', () => {
  const storage = { load: () => ({ records: [{ key: 'a', value: 1 }] }), save() {} }
  const migrate = async () => JSON.parse('')
  expect(thrown(() => open({ storage, version: 1, migrate }))).toMatchObject({
    code: 'MIGRATION_FAILED',
    message: expect.stringContaining('must be synchronous'),
  })
})
