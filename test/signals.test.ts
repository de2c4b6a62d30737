import { computed, effect, signal, Signal } from '@preact/signals-core'
import { count, flush, statusOf, transaction } from 'keeplist'
import { expect, test } from 'vitest'
import { toSignal } from '../browser/signals'
import { storeOf } from '../src/core'
import { openAt, thrown } from './support/lists'
import { newFile, run } from './support/project'

const cards = (path?) => openAt(path, { initial: { a: { n: 1 }, b: { n: 5 } } })

function heard(read) {
  const values = []
  const stop = effect(() => void values.push(read()))
  return Object.assign(values, { stop })
}

test('a selection notifies once for each change of its content', () => {
  const list = cards()
  const keys = toSignal(list, (all) => Object.keys(all))
  const values = heard(() => keys.value.join())
  list.a.n++
  transaction(list, () => ((list.c = {}), delete list.a))
  expect([...values]).toEqual(['a,b', 'b,c'])
})

test('the list and a live entry notify, though they keep their identity', () => {
  const list = cards()
  const [whole, a] = [toSignal(list), toSignal(list, (all) => all.a)]
  const [sizes, ns] = [heard(() => count(whole.value)), heard(() => a.value.n)]
  list.a.n++
  list.c = {}
  expect([[...sizes], [...ns]]).toEqual([
    [2, 2, 3],
    [1, 2],
  ])
  expect([whole.peek(), a.peek()]).toEqual([list, list.a])
})

test('it subscribes only while it is watched, and is right all along', () => {
  const list = cards()
  const size = toSignal(list, count)
  const twice = computed(() => size.value * 2)
  const state = () => [twice.value, storeOf(list).hasSubscribers]
  expect(state()).toEqual([4, false])
  list.c = {}
  expect(state()).toEqual([6, false])
  const values = heard(() => twice.value)
  list.d = {}
  expect(state()).toEqual([8, true])
  transaction(list, () => ((list.e = {}), values.stop()))
  expect(state()).toEqual([10, false])
  expect([...values]).toEqual([6, 8])
})

test('select may read other signals, and the save status', async () => {
  const list = cards(newFile())
  const least = signal(0)
  const many = toSignal(list, (all) => count(all, { n: { $gt: least.value } }))
  const [values, status] = [heard(() => many.value), toSignal(list, statusOf)]
  least.value = 3
  expect([[...values], status.value]).toEqual([[2, 1], 'dirty'])
  values.stop()
  await flush(list)
  expect(status.value).toBe('saved')
})

test('it follows another writer', async () => {
  const file = newFile()
  const list = cards(file)
  await flush(list)
  const size = toSignal(list, count)
  const values = heard(() => size.value)
  const other = cards(file)
  other.c = {}
  await flush(other)
  await expect.poll(() => [...values]).toEqual([2, 3])
})

test('it is a read-only signal, and takes a list and a function', () => {
  const size = toSignal(cards(), count)
  expect(size).toBeInstanceOf(Signal)
  expect(() => (size.value = 1)).toThrow(TypeError)
  expect(thrown(() => toSignal({})).code).toBe('BAD_ARGUMENT')
  expect(thrown(() => toSignal(cards(), 'a')).code).toBe('BAD_ARGUMENT')
})

test('the built entry point works with require', async () => {
  const { stdout } = await run(`
    const { count, createList } = require('keeplist')
    const list = createList()
    require('keeplist/signals').toSignal(list, count).subscribe(console.log)
    list.a = 1`)
  expect(stdout).toBe('0\n1\n')
})
