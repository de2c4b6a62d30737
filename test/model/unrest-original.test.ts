// Makes the same random calls on @unrest/vue-storage and on its drop-in.
import * as original from '@unrest/vue-storage'
import fc from 'fast-check'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import * as dropIn from '../../compat/unrest-vue-storage'
import { pageGlobals } from '../support/local-storage'

pageGlobals()
beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }))
afterEach(() => void vi.useRealTimers())

type Step = [method: string, ...args: unknown[]]

const RUNS = { seed: 20, numRuns: 60 }
const json = (value: unknown) => (value === undefined ? value : JSON.parse(JSON.stringify(value)))
const some = <T extends object>(fields: { [K in keyof T]: fc.Arbitrary<T[K]> }) =>
  fc.record(fields, { requiredKeys: [], noNullPrototype: true })
const call = (method: string, ...args: fc.Arbitrary<unknown>[]) =>
  fc.tuple(fc.constant(method), ...args) as fc.Arbitrary<Step>
const steps = (...calls: fc.Arbitrary<Step>[]) =>
  fc.array(fc.oneof(...calls), { minLength: 4, maxLength: 12 })
const maybe = (value: fc.Arbitrary<unknown>) => fc.option(value, { nil: undefined })

const kind = fc.constantFrom('yawl', 'ketch', 'YAWL', '', 0, null)
const fields = { kind, crew: fc.array(fc.nat(3), { maxLength: 2 }), site: some({ bay: kind }) }

/** What a run of calls shows. The clock moves on for each, as the original goes stale by time. */
async function play(all: Step[], run: (step: Step) => unknown, observe: () => unknown) {
  const seen: unknown[] = []
  for (const [at, step] of all.entries()) {
    vi.setSystemTime(2000 + at)
    const result = run(structuredClone(step))
    seen.push(json({ step, isAsync: result instanceof Promise, result: await result }))
    seen.push(json(observe()))
  }
  return seen
}

async function expectAlike(run: (library: any) => Promise<unknown>) {
  vi.setSystemTime(1000)
  const expected = await run(original)
  vi.setSystemTime(1000)
  expect(await run(dropIn)).toEqual(expected)
}

function valueStorage(key: string, value: unknown) {
  const items = new Map([[key, json(value)]])
  return { get: (name) => json(items.get(name)), set: (name, is) => items.set(name, json(is)) }
}

test.each(['MemoryStorage', 'LocalStorage'])('%s answers as the original does', async (name) => {
  // The original would give a new row the id 4 or 5 even after a save has taken it.
  const id = fc.constantFrom(1, 2, 3, '2', 90, 70, 'x')
  const rows = fc.uniqueArray(fc.tuple(fc.constantFrom(1, 2), some(fields)), {
    selector: ([key]) => key,
  })
  const byId = (all) => Object.fromEntries(all.map(([key, row]) => [key, { ...row, id: key }]))
  const query = maybe(
    some({ page: fc.nat(3), per_page: fc.integer({ min: 1, max: 3 }), query: some({ kind }) }),
  )
  const row = some({ ...fields, id: fc.oneof(id, fc.constantFrom(0, null, '')) })
  const calls = steps(
    ...['getOne', 'fetchOne'].map((method) => call(method, id)),
    ...['getPage', 'fetchPage'].map((method) => call(method, query)),
    call('save', row),
    call('save', some(fields)),
    call('saveBoth', row, row),
    call('delete', fc.record({ id })),
  )
  const hookNames = fc.subarray(['prepareItem', 'toServer', 'fromServer', 'makePaginator'])

  await fc.assert(
    fc.asyncProperty(rows, rows, hookNames, calls, (initial, stored, used, all) =>
      expectAlike((library) => {
        const hooks = {
          prepareItem: (data, next) => ({ ...data, id: data.id || next(), checked: true }),
          toServer: (data) => ({ ...data, label: `#${data.id}` }),
          fromServer: (data) => data && { ...data, kind: String(data.kind).toUpperCase() },
          makePaginator: (...args) => ({ args }),
        }
        const log: unknown[] = []
        const ls = valueStorage('LocalStorage:boat', byId(stored))
        const store = library[name]('boat', {
          ...Object.fromEntries(used.map((hook) => [hook, hooks[hook]])),
          initial: json({ ...byId(initial), 3: { id: 3 } }),
          ...(name === 'LocalStorage' ? { ls } : { afterSave: (...args) => log.push(json(args)) }),
        })
        // The drop-in's page also has `per_page`, as the README says.
        const bare = (page) => ({ ...page, per_page: undefined })
        return play(
          all,
          ([method, ...args]) => {
            if (method === 'saveBoth') return Promise.all(args.map((each) => store.save(each)))
            const result = store[method](...args)
            if (method === 'fetchPage') return result.then(bare)
            return method === 'getPage' ? bare(result) : result
          },
          () => [store._state, store.LS_KEY, log, ls.get('LocalStorage:boat')],
        )
      }),
    ),
    RUNS,
  )
})

test('ReactiveLocalStorage keeps what the original keeps', async () => {
  const state = maybe(some({ ...fields, zoom: maybe(fc.nat(2)) }))
  await fc.assert(
    fc.asyncProperty(state, state, steps(call('save', state)), (initial, stored, all) =>
      expectAlike((library) => {
        const ls = valueStorage('prefs', stored)
        const store = library.ReactiveLocalStorage({ LS_KEY: 'prefs', initial: json(initial), ls })
        return play(
          all,
          ([, given]) => store.save(given),
          () => [store.state, ls.get('prefs')],
        )
      }),
    ),
    RUNS,
  )
})

test('RestStorage and its api send and give what the original does', async () => {
  const id = fc.constantFrom(1, 2, 'x')
  const row = fc.tuple(id, some(fields)).map(([key, rest]) => ({ ...rest, id: key }))
  const page = fc.record({ items: fc.array(row, { maxLength: 3 }), total: fc.nat(9) })
  const replies = fc.array(fc.oneof(row, page, some(fields), fc.array(row, { maxLength: 1 })), {
    minLength: 3,
  })
  const value = fc.constantFrom('a &b', 'é', 2, NaN, true, null, undefined, [1, 'x'], [], { a: 1 })
  const query = maybe(some({ page: fc.nat(2), limit: fc.nat(2), query: some({ q: value }) }))
  const url = fc.constantFrom('boat/1/', 'boat/2', 'tide')
  const calls = steps(
    ...['getOne', 'fetchOne'].map((method) => call(method, id)),
    ...['getPage', 'fetchPage'].map((method) => call(method, query)),
    ...['api.get', 'api.fetch', 'api.isLoading'].map((method) => call(method, url)),
    ...['api.post', 'api.put', 'api.delete'].map((method) => call(method, url, maybe(row))),
    call('api.markStale', maybe(fc.constantFrom(true, 'done'))),
    call('save', fc.oneof(row, some(fields))),
    call('delete', row),
  )
  const settings = some({ append_slash: fc.boolean(), collection_slug: fc.constantFrom('', 'all') })
  const hookNames = fc.subarray(['fromServer', 'toServer'])
  const hooks = {
    fromServer: (data) => ({ ...data, kind: `${data.kind}!` }),
    toServer: (data) => ({ wrapped: data }),
  }

  /** 0.0.19 files a row under its text, where 0.0.21 uses its id. This makes the two the same. */
  function withIdsAsText(reply) {
    for (const each of [reply, ...(reply.items ?? [])]) {
      if (each.id) Object.defineProperty(each, 'toString', { value: () => String(each.id) })
    }
    return reply
  }

  await fc.assert(
    fc.asyncProperty(settings, hookNames, fc.boolean(), replies, calls, (...drawn) =>
      expectAlike((library) => {
        const [options, used, sharesApi, answers, all] = drawn
        const requests: unknown[][] = []
        const record =
          (method: string) =>
          async (...args: unknown[]) =>
            withIdsAsText(json(answers[requests.push([method, ...args]) % answers.length]))
        const client = Object.fromEntries(
          ['get', 'post', 'put', 'delete'].map((method) => [method, record(method)]),
        )
        const given = { client, ...Object.fromEntries(used.map((hook) => [hook, hooks[hook]])) }
        const api = sharesApi ? library.ReactiveRestApi(given) : undefined
        const store = library.RestStorage('boat', { ...options, ...given, api })
        return play(
          all,
          async ([method, ...args]) => {
            const [name, owner] = method.split('.').reverse()
            const result = (owner ? store.api : store)[name](...args)
            const loading = json(store.api.state.loading)
            const settled = json(await result)
            await new Promise(setImmediate)
            // 0.0.19 posts a row that has an id, where 0.0.21 puts it.
            if (library === original && name === 'save' && (args[0] as any).id) {
              requests.at(-1)[0] = 'put'
            }
            return [result instanceof Promise, loading, settled]
          },
          () => [requests, store.api.state],
        )
      }),
    ),
    { ...RUNS, numRuns: 300 },
  )
})
