import * as k from 'keeplist'
import { describe, expect, test, vi } from 'vitest'
import { fileWith, LARGE, onDisk, rows } from '../file/support'
import { open, thrown } from '../support/lists'
import { memoryStorage } from '../support/memory-storage'
import { run, start } from '../support/project'
import { expectWarning } from '../support/warnings'

const initial = {
  a: { n: 1, tags: [{ t: 1 }, { t: 2 }], home: { city: 'Porto' } },
  b: { n: 2 },
  c: { n: 3 },
}
const failure = new Error('Stop')

function fails(list, work: () => unknown) {
  const attempt = () =>
    k.transaction(list, () => {
      work()
      throw failure
    })
  expect(attempt).toThrow(failure)
}

const everything = (list) => [
  JSON.stringify(list),
  k.changes(list),
  ['a', 'b', 'c', 'd', 'e'].map((key) =>
    [k.stateOf, k.isPending, k.frozen, k.helperOf, k.errorsOf].map((read) => read(list, key)),
  ),
]

test.each<[string, (list) => unknown]>([
  ['edits', (list) => (list.a.tags.reverse(), delete list.a.n, (list.c = 5), (list.e = {}))],
  ['a delete and a return', (list) => (delete list.a, delete list.d, (list.a = { n: 0 }))],
  [
    'side data',
    (list) => (
      k.setHelper(list, 'a', 2),
      k.setErrors(list, 'a'),
      k.setErrors(list, 'b', { n: 'No' })
    ),
  ],
  ['commit and confirm', (list) => (k.confirm(list), k.commit(list))],
  ['revert', (list) => k.revert(list)],
  ['portal', (list) => k.portal(list, { e: { n: 9 }, a: { n: 8 } })],
  ['init', (list) => k.init(list, { c: { n: 0 } })],
])('a throw takes back %s, with no event and no save', async (_, work) => {
  const storage = memoryStorage()
  const list = open({ storage, initial })
  await k.ready(list)
  list.b.n = 20
  list.d = { n: 4 }
  k.pending(list, () => (list.c.n = 30))
  k.setHelper(list, 'a', 1)
  k.setErrors(list, 'a', { n: 'Too low' })
  await k.flush(list)
  const [before, saves, listener] = [everything(list), storage.batches.length, vi.fn()]
  k.subscribe(list, listener)
  fails(list, () => work(list))
  expect(everything(list)).toEqual(before)
  await k.flush(list)
  expect([listener.mock.calls.length, storage.batches.length]).toEqual([0, saves])
})

test('references held before a rollback stay live, and those made inside it do not', () => {
  expectWarning('NOT_STORED', 'list["a"].home was written to after it was replaced')
  const list = open({ initial })
  const { a, b, c } = list
  const [home, tag] = [a.home, a.tags[0]]
  let made
  fails(list, () => {
    a.tags.shift().t = 7
    a.home = { city: 'Braga' }
    made = a.home
    delete list.b
    list.c = { n: 0 }
  })
  made.city = 'Faro'
  expect(list).toEqual(initial)
  home.city = 'Lisboa'
  tag.t = b.n = c.n = 9
  expect(k.snapshot(list)).toEqual({
    a: { n: 1, tags: [{ t: 9 }, { t: 2 }], home: { city: 'Lisboa' } },
    b: { n: 9 },
    c: { n: 9 },
  })
})

test('indexes follow a transaction and its rollback', () => {
  const list = open({ initial })
  k.index(list, 'n', { unique: true })
  const keys = (n) => k.find(list, { n }).map(k.keyOf)
  fails(list, () => {
    list.a.n = 7
    list.d = { n: 1 }
    expect([keys(7), keys(1)]).toEqual([['a'], ['d']])
  })
  expect([keys(7), keys(1)]).toEqual([[], ['a']])
  const clash = () => k.transaction(list, () => ((list.a.n = 7), (list.b.n = 7)))
  expect([thrown(clash).code, keys({ $gte: 0 }), keys(7)]).toEqual([
    'DUPLICATE',
    ['a', 'b', 'c'],
    [],
  ])
})

test('an inner failure takes back only its part, and an outer one takes back all', () => {
  const list = open({ initial: { a: 1, b: 1 } })
  k.transaction(list, () => {
    list.a = 2
    fails(list, () => (list.a = list.b = 3))
    list.b++
  })
  fails(list, () => k.transaction(list, () => (list.a = 4)))
  expect(list).toEqual({ a: 2, b: 2 })
})

test('it returns its result, with one event and one save', async () => {
  const storage = memoryStorage(new Map())
  const list = open({ storage })
  await k.ready(list)
  const listener = vi.fn()
  k.subscribe(list, listener)
  let flushed
  const result = k.transaction(list, () => {
    list.a = 1
    flushed = k.flush(list)
    return k.transaction(list, () => (list.b = 2))
  })
  await flushed
  expect([result, storage.batches]).toEqual([2, [['a', 'b']]])
  expect(listener.mock.calls).toEqual([[{ keys: ['a', 'b'], source: 'local' }]])
})

test('a function that is async, or returns a promise, is refused and changes nothing', () => {
  const list = open()
  for (const fn of [async () => (list.a = 1), () => Promise.resolve((list.a = 1)), 5]) {
    expect(thrown(() => k.transaction(list, fn as never)).code).toBe('BAD_ARGUMENT')
  }
  expect(list).toEqual({})
})

describe.each([
  ['a small file', 4],
  ['a large file', LARGE],
])('in %s', (_, count) => {
  const OPEN = `const k = require('keeplist'), fs = require('fs')
    const list = k.createList(process.argv[2]), last = list.k${count - 1};\n`
  const ends = async (file: string) => {
    const found = await onDisk(file)
    return [found.k0.n, found[`k${count - 1}`].n]
  }

  test.each([0, 5, 25])(
    'SIGKILL %i ms into a run of transactions leaves whole ones',
    async (delay) => {
      const file = fileWith(rows(count))
      const writer = start(
        `${OPEN} (async () => { for (let n = 1; ; n++) {
        k.transaction(list, () => { list.k0.n = -n; k.flush(list); last.n = -n })
        await k.flush(list)
        if (n === 2) console.log('saved')
      } })()`,
        { args: [file] },
      )
      await writer.printed('saved')
      setTimeout(() => writer.child.kill('SIGKILL'), delay)
      expect((await writer.ended).signal).toBe('SIGKILL')
      const [first, last] = await ends(file)
      expect(first).toBeLessThanOrEqual(-2)
      expect(last).toBe(first)
    },
  )

  test.each([
    ['process.exit', 'process.exit()'],
    ['an uncaught error', 'throw new Error()'],
    ['a flush and a throw', 'k.flush(list); process.on("uncaughtException", () => {}); throw 1'],
    ['a nested process.exit', 'k.transaction(list, () => { last.n = -3; process.exit() })'],
  ])('%s inside one keeps earlier edits and none of its own', async (_, end) => {
    const file = fileWith(rows(count))
    await run(
      `${OPEN} list.k0.n = -1; k.transaction(list, () => { list.k0.n = last.n = -2; ${end} })`,
      { args: [file] },
    )
    expect(await ends(file)).toEqual([-1, count - 1])
  })

  test('what an exit handler writes is kept when the exit came from inside one', async () => {
    const file = fileWith(rows(count))
    const code = `${OPEN} process.on('exit', () => (last.n = -1))
      k.transaction(list, () => { list.k0.n = -2; process.exit() })`
    await run(code, { args: [file] })
    expect(await ends(file)).toEqual([0, -1])
  })

  test('a transaction that outlasts maxWait is not saved half-way', async () => {
    const file = fileWith(rows(count))
    const { signal } = await run(
      `${OPEN} list.k1.n = -1
      k.transaction(list, () => {
        for (const end = Date.now() + 1100; Date.now() < end; ) list.k0.n--
        process.kill(process.pid, 'SIGKILL')
      })`,
      { args: [file] },
    )
    expect([signal, await ends(file)]).toEqual(['SIGKILL', [0, count - 1]])
  })
})
