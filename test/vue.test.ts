import {
  cancel,
  close,
  createList,
  find,
  flush,
  hasMany,
  keyOf,
  pending,
  setErrors,
} from 'keeplist'
import { snapshot, stateOf, statusOf } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { computed, createSSRApp, effectScope, h, reactive, ref, shallowRef, watch } from 'vue'
import { renderToString } from 'vue/server-renderer'
import { useCount, useEntry, useFind, useKeys, useList } from '../browser/vue'
import { storeOf } from '../src/core'
import { newFile, readJson, run } from './support/project'

const hives = (path?) =>
  createList<any>({
    ...(path && { path }),
    initial: { oak: { frames: 8, site: { row: 1 }, checks: [] }, elm: { frames: 5 } },
  })

function heard(source) {
  const values = []
  watch(source, (value) => values.push(value), { flush: 'sync' })
  return values
}

test('useEntry hears of its own entry, and of nothing else', () => {
  const list = hives()
  const calls = heard(useEntry(list, 'oak'))
  list.elm.frames++
  list.ash = {}
  expect(calls).toHaveLength(0)
  list.oak.site.row++
  pending(list, () => list.oak.frames++)
  cancel(list)
  setErrors(list, 'oak', { frames: 'Too few' })
  expect(calls).toHaveLength(4)
  delete list.oak
  expect(calls.slice(4)).toEqual([undefined])
})

test('a key and a list may be refs or getters', () => {
  const [list, key] = [shallowRef(hives()), ref('oak')]
  const [byRef, byGetter] = [
    useEntry(list, key),
    useEntry(
      () => list.value,
      () => key.value,
    ),
  ]
  key.value = 'elm'
  expect([byRef.value.frames, byGetter.value.frames]).toEqual([5, 5])
  list.value = createList()
  expect(byRef.value).toBeUndefined()
  list.value.elm = { frames: 1 }
  expect([byRef.value.frames, byGetter.value.frames]).toEqual([1, 1])
})

test('assigning to the ref of an entry assigns to its key; other refs refuse', () => {
  const list = createList({ initial: { volume: 3 } })
  useEntry(list, 'volume').value = 4
  expect(list.volume).toBe(4)
  expect(() => ((useKeys(list) as any).value = [])).toThrow(/read-only/)
  expect(() => useKeys({})).toThrow(/not a list/)
})

test('useKeys hears of keys alone, and a selection of its content and of the refs it reads', () => {
  const [list, least] = [hives(), ref(6)]
  const keys = heard(useKeys(list))
  const full = heard(
    useList(list, (all) => find(all, { frames: { $gte: least.value } }).map(keyOf)),
  )
  list.oak.frames++
  least.value = 7
  expect([keys, full]).toEqual([[], []])
  least.value = 5
  delete list.oak
  expect(keys).toEqual([['elm']])
  expect(full).toEqual([['oak', 'elm'], ['elm']])
})

test('useList follows the save status', async () => {
  const list = hives(newFile())
  const [whole, status] = [useList(list), useList(list, statusOf)]
  const derived = computed(() => statusOf(whole.value))
  list.oak.frames++
  expect([status.value, derived.value]).toEqual(['dirty', 'dirty'])
  await close(list)
  expect([status.value, derived.value]).toEqual(['closed', 'closed'])
})

/** The listeners that are subscribed through one of the store's methods, from now on. */
function subscriptions(list, method) {
  const store = storeOf(list)
  const [subscribe, listeners] = [store[method].bind(store), new Set()]
  store[method] = (listener) => {
    const stop = subscribe(listener)
    listeners.add(listener)
    return () => (listeners.delete(listener), stop())
  }
  return listeners
}

test('subscriptions end with their scope, and with a render on a server', async () => {
  const list = hives()
  const listeners = subscriptions(list, 'subscribeToStatus')
  const changeListeners = subscriptions(list, 'subscribe')
  const scope = effectScope()
  scope.run(() => [useList(list), useKeys(list), useEntry(list, 'oak')])
  expect(listeners.size).toBe(3)
  scope.stop()
  expect(listeners.size).toBe(0)
  const setup = () => {
    const [keys, oak] = [useKeys(list), useEntry(list, 'oak')]
    return () => h('p', `${keys.value} ${oak.value.frames}`)
  }
  for (const frames of [8, 9, 10]) {
    list.oak.frames = frames
    expect(await renderToString(createSSRApp({ setup }))).toBe(`<p>oak,elm ${frames}</p>`)
  }
  expect(listeners.size).toBe(0)
  // What is left is the one listener that makes entries reactive.
  expect(changeListeners.size).toBe(1)
})

test('a list and an entry go on working inside reactive and ref', async () => {
  const file = newFile()
  const list = hives(file)
  const [state, oak] = [reactive({ list }), ref(list.oak)]
  const checks = computed(() => oak.value.checks.length)
  const fields = computed(() => Object.keys(oak.value).length)
  expect([checks.value, fields.value]).toEqual([0, 3])
  expect(oak.value).toBe(list.oak)
  oak.value.checks.push(reactive({ by: 'Ida' }))
  state.list.oak.queens = new Map([['first', 2]])
  oak.value.queens.set('second', 3)
  state.list.ash = { frames: 2 }
  delete state.list.elm
  expect([checks.value, fields.value, oak.value.queens.size]).toEqual([1, 4, 2])
  expect(['oak', 'ash', 'elm'].map((key) => stateOf(state.list, key))).toEqual([
    'updated',
    'added',
    'deleted',
  ])
  expect(keyOf(oak.value)).toBe('oak')
  expect(snapshot(state.list)).toEqual(snapshot(list))
  await flush(state.list)
  expect(readJson(file)).toMatchObject({ oak: { checks: [{ by: 'Ida' }] }, ash: { frames: 2 } })
})

test.each(['cjs', 'mjs'])('the built entry points give their names (%s)', async (type) => {
  const load = (names, from) =>
    type === 'cjs'
      ? `const ${names} = require('keeplist/${from}');`
      : `import ${names} from 'keeplist/${from}';`
  const { stdout, stderr } = await run(
    load('{ useEntry }', 'vue') +
      load('unrest', 'compat/unrest-vue-storage') +
      load('{ RestStorage }', 'compat/unrest-vue-storage') +
      load(
        '{ createReactiveLocalStorageInstaller: make }'.replace(':', type === 'cjs' ? ':' : ' as'),
        'compat/vue-localstorage-reactive',
      ) +
      load('{ useModule, useRootModule, LocalStoragePlugin }', 'compat/samatech-vue-store') +
      load('{ LocalStorage }', 'compat/vue-diod-storage') +
      `const all = [useEntry, unrest.MemoryStorage, make, useModule, useRootModule, LocalStoragePlugin, LocalStorage]
      console.log(all.every((one) => typeof one === 'function'), unrest.RestStorage === RestStorage)`,
    { type },
  )
  expect({ stdout, stderr }).toEqual({ stdout: 'true true\n', stderr: '' })
})

test('useFind follows the list and the refs in its filter, and only a changed result triggers it', () => {
  const list = hives()
  const least = ref(6)
  const scope = effectScope()
  const where = computed(() => ({ frames: { $gte: least.value } }))
  const calls = scope.run(() => heard(useFind(list, where, { sort: { frames: 1 } })))
  list.elm.frames--
  least.value = 5
  expect(calls).toHaveLength(0)
  least.value = 4
  list.elm.frames = 9
  scope.stop()
  delete list.elm
  expect(calls.map((rows) => rows.map(keyOf).join())).toEqual(['elm,oak', 'oak,elm'])
})

test('useFind follows a ref that its predicate first reads for a later entry', () => {
  const list = createList<any>()
  const least = ref(1)
  const rows = useFind(list, (hive) => hive.frames >= least.value)
  expect(rows.value).toEqual([])
  list.oak = { frames: 8 }
  expect(rows.value).toEqual([{ frames: 8 }])
  least.value = 9
  expect(rows.value).toEqual([])
})

test('useFind follows a ref in the predicate of an included list', () => {
  const [list, checks] = [hives(), createList<any>()]
  const least = ref(0)
  const include = { checks: hasMany(checks, 'hive', { where: (check) => check.n > least.value }) }
  const rows = useFind(list, { frames: 8 }, { include })
  checks.a = { hive: 'oak', n: 1 }
  expect(rows.value[0].checks).toHaveLength(1)
  least.value = 3
  expect(rows.value[0].checks).toEqual([])
})

test.each([useFind, useCount])('$name runs a predicate only on the entries that change', (use) => {
  const list = createList<any>({ initial: { ...hives(), apiary: { rows: { a: {}, b: {} } } } })
  const least = ref(6)
  const where = vi.fn((hive) => hive.frames >= least.value)
  const answers = [use(list, where), use(() => list.apiary.rows, where)]
  const sizes = () => answers.map(({ value }) => value.length ?? value)
  expect(sizes()).toEqual([1, 0])
  where.mockClear()
  list.elm.frames = 7
  list.apiary.rows.a.frames = 6
  expect([sizes(), where.mock.calls.length]).toEqual([[2, 1], 3])
  least.value = 8
  expect(sizes()).toEqual([1, 0])
})

test('a ref that the predicate read in an earlier update is still followed', () => {
  const list = hives()
  const least = ref(1)
  const twice = computed(() => least.value * 2)
  const counts = heard(useCount(list, (hive) => hive.queen && hive.frames >= twice.value))
  list.oak.queen = true
  list.elm.frames++
  least.value = 5
  least.value = 4
  expect(counts).toEqual([1, 0, 1])
})

test('useFind and useCount follow an array that is replaced', () => {
  const list = hives()
  const [rows, size] = [useFind(list.oak.checks, { $gt: 1 }), useCount(list.oak.checks)]
  list.oak.checks.push(2)
  expect([rows.value, size.value]).toEqual([[2], 1])
  list.oak = { checks: [1, 3] }
  expect([rows.value, size.value]).toEqual([[3], 2])
})
