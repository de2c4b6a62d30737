import fs from 'node:fs'
import { add, cancel, close, flush, history, index, init, load, pending, ready } from 'keeplist'
import { snapshot, stateOf, subscribe, transaction } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { z } from 'zod'
import { open, openAt, thrown } from '../support/lists'
import { memoryStorage } from '../support/memory-storage'
import { newFile, readJson, run } from '../support/project'

const counted = (options = {}, path?) => openAt(path, { generateKey: 'increment', ...options })

test('add writes the new key into the copy, as its first field', () => {
  const list = open({ generateKey: 'uuid' })
  const post = Object.freeze({ title: 'a', id: null })
  const [first, second] = [add(list, post), add(list, post)]
  expect(first).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/)
  expect(Object.entries(list[second])).toEqual([
    ['id', second],
    ['title', 'a'],
  ])
  expect([first === second, stateOf(list, first)]).toEqual([false, 'added'])
})

test('it uses the key field, leaves an own key alone, and only keys what has no fields', () => {
  const list = counted({ key: 'sku' })
  const keys = [{}, { sku: 7 }, { id: 1 }, 'text', ['a']].map((value) => add(list, value))
  expect(keys).toEqual(['1', '7', '8', '9', '10'])
  expect(Object.values(list)).toEqual([{ sku: 1 }, { sku: 7 }, { sku: 8, id: 1 }, 'text', ['a']])
  const named = counted({ key: ({ id }) => id && `post-${id}` })
  expect([add(named, {}), add(named, {})]).toEqual(['post-1', 'post-2'])
})

test('a function gives the key, and a bad or repeated one changes nothing', () => {
  const keys = ['a', 'a', undefined, Promise.resolve('b')]
  const list = open({ generateKey: () => keys.shift() })
  add(list, {})
  const codes = [1, 2, 3].map(() => thrown(() => add(list, {})).code)
  expect(codes).toEqual(['DUPLICATE', 'BAD_KEY', 'BAD_KEY'])
  expect(snapshot(list)).toEqual({ a: { id: 'a' } })
  expect(thrown(() => open({ generateKey: 'random' })).code).toBe('BAD_OPTION')
})

test('increment stays above every key and id, deleted and loaded ones too', () => {
  const list = counted({ initial: [{ id: 3 }, { id: '9' }, { id: 'x' }] })
  delete list[9]
  expect(add(list, {})).toBe('10')
  delete list[10]
  expect(add(list, {})).toBe('11')
  list.x.id = 20
  expect(add(list, {})).toBe('21')
  load(list, [{ id: 30n }])
  expect(add(list, {})).toBe('31')
  init(list)
  expect(list[add(list, {})]).toEqual({ id: 1 })
  list.big = { id: 2 ** 53 }
  expect(thrown(() => add(list, {})).code).toBe('BAD_KEY')
})

test('checks see the entry with its id, and a refused one leaves no gap', () => {
  const list = counted({ schema: z.object({ id: z.number(), n: z.number() }) })
  index(list, 'n', { unique: true })
  add(list, { n: 1 })
  expect([{ n: 'a' }, { n: 1 }].map((bad) => thrown(() => add(list, bad)).code)).toEqual([
    'INVALID',
    'DUPLICATE',
  ])
  expect(() => transaction(list, () => (add(list, { n: 2 }), JSON.parse('{')))).toThrow(SyntaxError)
  expect(add(list, { n: 2 })).toBe('2')
})

test('an add is one event, one undo step and one pending edit', () => {
  const list = counted()
  const [steps, listener] = [history(list), vi.fn()]
  subscribe(list, listener)
  add(list, {})
  expect(listener).toHaveBeenCalledOnce()
  steps.undo()
  pending(list, () => add(list, {}))
  cancel(list)
  expect(snapshot(list)).toEqual({})
})

test('a later edit of the added object warns, and the id alone does not', async () => {
  const onWarning = vi.fn()
  const [list, post] = [counted({ onWarning }, newFile()), { n: 1 }]
  add(list, post)
  await flush(list)
  expect(onWarning).not.toHaveBeenCalled()
  post.n++
  await close(list)
  expect(onWarning.mock.calls).toMatchObject([[{ code: 'NOT_STORED' }]])
})

test('increment waits for the list to load', async () => {
  const list = counted({
    storage: memoryStorage(new Map([['4', { key: '4', order: 1, value: {} }]])),
  })
  expect(thrown(() => add(list, {})).message).toContain('ready(list)')
  await ready(list)
  expect(add(list, {})).toBe('5')
})

test.each([
  ['id', [{ id: 4 }], { id: 5 }],
  ['_id', [{ _id: 4 }], { _id: 5 }],
  ['position', [{}, { id: 4 }], { id: 5 }],
])('a file of rows keyed by %s gets the id in the row', async (_, rows, added) => {
  const file = newFile()
  fs.writeFileSync(file, JSON.stringify({ posts: rows }))
  const list = counted({ at: 'posts', track: false }, file)
  add(list, {})
  await close(list)
  expect(readJson(file)).toEqual({ posts: [...rows, added] })
})

test.each(['', `at: 'posts'`])('processes count exactly inside exclusive (%s)', async (at) => {
  const file = newFile()
  const script = `
    import { add, createList, exclusive } from 'keeplist'
    const list = createList(${JSON.stringify(file)}, { generateKey: 'increment', ${at} })
    for (let n = 0; n < 10; n++) console.log(await exclusive(list, () => add(list, { n })))`
  const ended = await Promise.all([1, 2, 3].map(() => run(script, { type: 'mjs' })))
  const ids = ended.flatMap(({ stdout }) => stdout.trim().split('\n').map(Number))
  const wanted = Array.from({ length: 30 }, (_, n) => n + 1)
  expect(ids.sort((a, b) => a - b)).toEqual(wanted)
  expect(Object.values(open(file, at ? { at: 'posts' } : {})).map(({ id }) => id)).toEqual(wanted)
})

test.each([
  ['an edit', (list) => (list[1].id = 2)],
  ['an id as text', (list) => (list[1].id = '2')],
  ['an assignment', (list) => (list.x = { id: 2 })],
  ['two edits', (list) => (list[1].id = list[2].id = 9)],
  ['an add', (list) => ((list[1].id = 9), add(list, { id: 9 }))],
])('%s that makes two entries share the key field warns', async (_, edit) => {
  const onWarning = vi.fn()
  edit(open({ key: 'id', initial: [{ id: 1 }, { id: 2 }], onWarning }))
  await null
  expect(onWarning.mock.calls).toMatchObject([[{ code: 'DUPLICATE' }]])
})

test('rows warn of a shared id too, but not of a free id, a swap, a move or a nested field', async () => {
  const [file, onWarning] = [newFile(), vi.fn()]
  fs.writeFileSync(file, JSON.stringify([{ id: 1, by: {} }, { id: 2 }]))
  const list = open(file, { onWarning })
  list[1].by.id = 2
  transaction(list, () => ((list[1].id = 2), (list[2].id = 1)))
  list[1].id = 3
  list.moved = list[1]
  delete list[1]
  await null
  expect(onWarning).not.toHaveBeenCalled()
  list[2].id = 3
  expect(onWarning.mock.calls[0][0].message).toMatch(/"2".*"moved".* both have the id 3/)
})
