// Seeded random calls, made on an original package and on its drop-in.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import * as samatech from '@samatech/vue-store'
import fc from 'fast-check'
import { JSDOM } from 'jsdom'
import { expect, test } from 'vitest'
import { nextTick } from 'vue'
import localDbStore, { FixtureStore } from '../../compat/local-dbstore'
import * as ourSamatech from '../../compat/samatech-vue-store'
import { pageGlobals } from '../support/local-storage'
import { expectWarning } from '../support/warnings'

const page = pageGlobals()
const { constant, constantFrom, oneof, tuple } = fc
const copy = (value: unknown) => (value === undefined ? value : JSON.parse(JSON.stringify(value)))
const callsOf = (...calls: fc.Arbitrary<any[]>[]) =>
  fc.array(oneof(...calls), { maxLength: 30, size: 'max' })

function originalDbStore() {
  const { window } = new JSDOM('', { url: 'http://localhost', runScripts: 'outside-only' })
  for (const script of ['angular/angular.js', 'local.dbstore/local.dbstore.js'])
    window.eval(fs.readFileSync(createRequire(import.meta.url).resolve(script), 'utf8'))
  const injector = window.angular.injector(['LocalDbStore'])
  return { window, store: injector.get('localDbStore'), fixtures: injector.get('FixtureStore') }
}

test('local.dbstore', () => {
  const old = originalDbStore()
  expect(Object.keys(FixtureStore).sort()).toEqual(Object.keys(old.fixtures).sort())
  const name = constantFrom('posts', 'notes')
  const small = fc.integer({ min: 1, max: 3 })
  const row = fc.record({ id: small, n: small, postId: small })
  const input = oneof(
    row,
    row.map((each) => JSON.stringify(each)),
  )
  // Filters of one field, since the original can take a wrong row for a longer one.
  const filter = tuple(constantFrom('id', 'n'), oneof(small, constant('1'))).map(
    ([field, value]) => ({ [field]: value }),
  )
  const include = constantFrom([], ['notes'], [{ notes: ['posts'] }])
  const rows = fc.array(row, { maxLength: 3 })
  const calls = callsOf(
    tuple(constant('create'), name, input),
    tuple(constant('update'), name, filter, input),
    tuple(constantFrom('remove', 'findOne'), name, oneof(filter, constant({}))),
    tuple(
      constant('findAll'),
      name,
      oneof(filter, constantFrom(undefined, null)),
      fc.record({ include }, { requiredKeys: [] }),
    ),
    tuple(constant('belongsTo'), constant('notes'), constantFrom([], [{ posts: 'postId' }])),
    tuple(constant('get'), name),
    tuple(constant('set'), name, rows),
    tuple(constant('genId'), rows),
    tuple(constant('findIndex'), filter, rows),
    tuple(constant('parseAssociations'), include),
    tuple(constant('loadAssociations'), name, row, constant([{ name: 'notes', deps: [] }])),
  )
  function play(store: any, fixtures: any, [method, ...given]: any[]) {
    const args = given.map(copy)
    const bound = typeof args[0] === 'string' && store(args[0])[method]
    return copy([bound ? bound(...args.slice(1)) : fixtures[method](...args), args])
  }
  const property = fc.property(calls, (all) => {
    for (const store of [old.store, localDbStore]) store.clear()
    for (const call of all) {
      expect(play(localDbStore, FixtureStore, call)).toEqual(play(old.store, old.fixtures, call))
      for (const item of ['posts', 'notes'])
        expect(JSON.parse(page.items.get(item) ?? '[]')).toEqual(
          JSON.parse(old.window.localStorage[item] ?? '[]'),
        )
    }
  })
  fc.assert(property, { seed: 6, numRuns: 100 })
})

test('@samatech/vue-store', async () => {
  expectWarning('was stored by version 2, and is now 1')
  expectWarning('Upgrade module', 'from 2 to 1')
  const value = constantFrom<unknown>(0, 'a', null, [1], { n: 1 })
  const field = constantFrom('a', 'b')
  const defaults = fc.option(fc.record({ a: value, b: oneof(value, constant(undefined)) }), {
    nil: undefined,
  })
  const calls = callsOf(tuple(constant('put'), field, value), tuple(constant('refreshData')))
  let count = 0

  async function play(library: any, initial: any, stored: any, isKept: boolean, all: any[][]) {
    const name = `module${count++}`
    if (stored) page.items.set(name, JSON.stringify(stored))
    const module = library.useModule({
      name,
      version: 1,
      stateInit: initial && (() => structuredClone(initial)),
      getters: (state: any) => ({ both: () => [state.a, state.b] }),
      mutations: (state: any) => ({
        put: (key: string, next: unknown) => (state[key] = copy(next)),
      }),
      plugins: isKept ? [library.LocalStoragePlugin] : undefined,
    })
    const seen = [module.__metadata.version]
    for (const [method, ...args] of all) {
      const result = module[method](...args)
      await nextTick()
      seen.push(copy([result, module.a?.value, module.both.value, isKept && page.json(name)]))
    }
    return seen
  }

  expect(Object.keys(ourSamatech)).toEqual(expect.arrayContaining(Object.keys(samatech)))
  const stored = fc.option(
    fc.record({ state: fc.record({ a: value }), __version: constantFrom(1, 2) }),
  )
  const property = fc.asyncProperty(defaults, stored, fc.boolean(), calls, async (...args) => {
    expect(await play(ourSamatech, ...args)).toEqual(await play(samatech, ...args))
  })
  await fc.assert(property, { seed: 6, numRuns: 150 })
})
