import { flush, link, load, pending, snapshot, stateOf, commit, transaction } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { memoryStorage } from '../support/memory-storage'
import { newFile, run } from '../support/project'

async function pair(initial: object, options = {}) {
  const file = newFile()
  const one = open(file, { initial, debounce: 60_000, ...options })
  await flush(one)
  return [one, open(file, { debounce: 60_000, ...options })]
}

const sum = ({ original, local, remote }) => local + remote - original

test('onConflict adds counters up, and a committed result has no change', async () => {
  const [one, two] = await pair({ c: { n: 0 } }, { onConflict: sum })
  for (const list of [one, two]) {
    list.c.n++
    commit(list)
  }
  await flush(one)
  await flush(two)
  expect([two.c.n, stateOf(two, 'c')]).toEqual([2, 'never'])
})

test('under a pending edit, onConflict is asked once about a field', async () => {
  const onConflict = vi.fn(sum)
  const [one, two] = await pair({ c: { n: 0 } }, { onConflict })
  one.c.n++
  two.c.n++
  pending(two, () => (two.c.draft = true))
  await flush(one)
  await flush(two)
  expect([snapshot(two.c), onConflict.mock.calls.length]).toEqual([{ n: 2, draft: true }, 1])
})

test.each([() => JSON.parse('{'), () => () => {}])(
  'an onConflict that fails is reported, and the save goes on',
  async (onConflict) => {
    const [onError, onWarning] = [vi.fn(), vi.fn()]
    const [one, two] = await pair({ n: 0 }, { onConflict, onError, onWarning })
    ;[one.n, two.n] = [1, 2]
    await flush(one)
    await flush(two)
    expect([two.n, onError.mock.calls.length, onWarning.mock.calls[0][0].code]).toEqual([
      2,
      1,
      'CONFLICT',
    ])
  },
)

test('a save that was stored though it failed doubles no item', async () => {
  const storage = memoryStorage(new Map([['log', { key: 'log', value: ['a'] }]]))
  const list = open({ storage, track: false, onError() {} })
  await flush(list)
  storage.duringSave = () => Promise.reject(new Error('no answer'))
  list.log.push('b')
  await flush(list).catch(() => {})
  list.log.push('b')
  storage.duringSave = async () => {}
  storage.host.receive({ records: [{ key: 'log', value: ['a', 'b', 'theirs'] }] })
  await flush(list)
  expect(storage.records!.get('log')!.value).toEqual(['a', 'b', 'theirs', 'b'])
})

test('load merges items, takes in a change that was sent once, and reports a conflict', () => {
  const onWarning = vi.fn()
  const list = open({ initial: { a: { tags: ['x'], sent: [], n: 0 } }, onWarning })
  list.a.tags.push('mine')
  list.a.sent.push('arrived')
  list.a.n = 1
  load(list, { a: { tags: ['x', 'theirs'], sent: ['arrived'], n: 5 } })
  expect(snapshot(list.a)).toEqual({ tags: ['x', 'theirs', 'mine'], sent: ['arrived'], n: 1 })
  expect(onWarning.mock.calls.map(([{ cause }]) => cause.field)).toEqual(['n'])
})

test('linked lists keep the pushes of both', async () => {
  const [a, b] = [open({ initial: { log: [] } }), open()]
  link(a, b)
  transaction(b, () => {
    b.log.push('same')
    a.log.push('same')
  })
  await 0
  expect([snapshot(a.log), snapshot(b.log)]).toEqual(Array(2).fill(['same', 'same']))
})

test('two programs that link the same two files double no item', async () => {
  const [[a, otherA], [b, otherB]] = [await pair({ log: [] }), await pair({ log: [] })]
  link(a, b)
  link(otherA, otherB)
  a.log.push('x')
  for (const list of [b, otherB, otherA, a, b, otherB, otherA]) {
    load(list, {})
    await flush(list)
  }
  expect([a, b, otherA, otherB].map((list) => snapshot(list.log))).toEqual(Array(4).fill(['x']))
})

test.each([
  ['fails', `save() { throw new Error('disk full') }`, '', 1],
  ['has not finished', `save: () => new Promise(() => {})`, 'process.exit()', 1],
  [
    'fails, with an exit code of its own',
    `save() { throw new Error('disk full') }`,
    'process.exit(3)',
    3,
  ],
])('a program whose last save %s says so, and does not exit with 0', async (_, save, end, code) => {
  const ended = await run(
    `require('keeplist').createList({ storage: { load() {}, ${save} } }).a = 1; ${end}`,
  )
  expect(ended.code).toBe(code)
  expect(ended.stderr).toContain('its last changes are not saved')
  expect(ended.stderr).not.toContain('retried')
})
