// What the comparison with the original cannot show: further call shapes, and deliberate differences.
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { computed, watchSyncEffect } from 'vue'
import { getClient, LocalStorage, MemoryStorage } from '../../compat/unrest-vue-storage'
import { ReactiveLocalStorage, ReactiveRestApi, RestStorage } from '../../compat/unrest-vue-storage'
import { pageGlobals } from '../support/local-storage'
import { expectWarning } from '../support/warnings'

const page = pageGlobals()

describe('local stores', () => {
  test('a paginator with two parameters gets the items and the query', () => {
    const makePaginator: any = (items, query) => ({ items, query })
    const boats = MemoryStorage('boat', { initial: { 1: { id: 1 } }, makePaginator })
    expect(boats.getPage({ page: 2 })).toEqual({ items: [{ id: 1 }], query: { page: 2 } })
  })

  test('toServer gets instances and cycles, in the row as it was at the call', async () => {
    const boats = LocalStorage<any>('boat', {
      toServer: ({ id, name, home, self }) => ({ id, name, host: home.host, last: self.self.name }),
    })
    const form: any = { name: 'Auk', home: new URL('app://dock/') }
    form.self = form
    const saving = boats.save(form)
    form.name = ''
    expect(await saving).toEqual({ id: 1, name: 'Auk', host: 'dock', last: 'Auk' })
  })

  test('the id of a deleted row is not given again, and a huge id stops no save', async () => {
    const huge = Number.MAX_SAFE_INTEGER - 1
    const boats = MemoryStorage('boat', { initial: { 4: { id: 4 }, [huge]: { id: huge } } })
    await boats.delete({ id: 4 })
    expect([(await boats.save({})).id, boats.getOne('toString')]).toEqual([5, undefined])
  })

  test('an ls whose get does not reflect its set loses no rows', async () => {
    const ls = { get: () => ({ 1: { id: 1 } }), set: vi.fn() }
    const boats = LocalStorage('boat', { ls })
    await boats.save({})
    await boats.save({})
    expect(Object.keys(ls.set.mock.lastCall[1])).toEqual(['1', '2', '3'])
  })

  test("an ls with values keeps another writer's rows, and unreadable ones", async () => {
    expectWarning('UNREADABLE', 'Cannot read the item')
    expectWarning('SET_ASIDE', 'was copied to')
    const ls = new Map<string, unknown>([['LocalStorage:boat', [7]]])
    const boats = LocalStorage('boat', { ls })
    await boats.save({})
    ls.set(boats.LS_KEY, { ...(ls.get(boats.LS_KEY) as object), 2: { id: 2 } })
    await boats.save({})
    expect([...ls.values()].map((value) => Object.keys(value))).toEqual([['1', '2', '3'], ['0']])
  })

  test('after markStale, a read takes in a change that raised no event', async () => {
    const boats = LocalStorage('quiet')
    page.items.set(boats.LS_KEY, '{"1":{"id":1}}')
    boats.markStale()
    const total = computed(() => boats.getPage().total)
    await expect.poll(() => total.value).toBe(1)
  })

  test('a useless ls and a missing key are refused', () => {
    expect(() => LocalStorage('boat', { ls: {} as any })).toThrow(/"ls" must have/)
    expect(() => (ReactiveLocalStorage as any)()).toThrow(/"LS_KEY"/)
  })
})

describe('REST', () => {
  const answering = (get: (url: string) => unknown): any => ({
    get: async (url) => get(url),
    put: async (_, body) => body,
  })

  test('a page is a bare array with hidden fields, whose items need no id', async () => {
    const client = answering(() => ({ items: [{ n: 1 }, { n: 2 }, { id: '__proto__' }], total: 3 }))
    const found = await RestStorage('boat', { client }).fetchPage()
    expect(found).toEqual([{ n: 1 }, { n: 2 }, { id: '__proto__' }])
    expect([found.total, found.items.length]).toEqual([3, 3])
  })

  test.each([null, '', 7])('the reply %j is given as it is', async (reply) => {
    expect(await RestStorage('boat', { client: answering(() => reply) }).fetchOne(1)).toBe(reply)
  })

  test('an instance from fromServer keeps its class, and gets earlier fields', async () => {
    class Boat {
      #sails = 2
      sails() {
        return this.#sails
      }
    }
    const boats = RestStorage<any>('boat', {
      client: answering((url) => (url.includes('?') ? { items: [{ id: 1, n: 5 }] } : { id: 1 })),
      fromServer: (row) => Object.assign(new Boat(), row),
    })
    await boats.fetchPage()
    const boat = await boats.fetchOne(1)
    expect([boat instanceof Boat, boat.sails(), boat.n]).toEqual([true, 2, 5])
  })

  test('a slow page from before a write does not undo a later row', async () => {
    let answer
    const slow = new Promise((resolve) => (answer = resolve))
    const client = answering((url) => (url.includes('?') ? slow : { id: 1, name: 'Auk' }))
    const boats = RestStorage<any>('boat', { client })
    const listing = boats.fetchPage()
    await boats.save({ id: 1 })
    await boats.fetchOne(1)
    answer({ items: [{ id: 1, name: 'Tern', feet: 9 }] })
    expect(await listing).toEqual([{ id: 1, name: 'Auk', feet: 9 }])
  })

  test("a store's conversions serve where its api has none", async () => {
    const boats = RestStorage<any>('boat', {
      api: ReactiveRestApi({ client: answering(() => ({ id: 1, n: 1 })) }),
      fromServer: (row) => ({ ...row, n: row.n + 1 }),
      toServer: (row) => ({ row }),
    })
    expect(await boats.fetchOne(1)).toEqual({ id: 1, n: 2 })
    expect(await boats.save({ id: 1 })).toEqual({ row: { id: 1 } })
  })

  test('the state is reactive, and assigning to stale_at makes the cache stale', async () => {
    let n = 0
    const api = ReactiveRestApi({ client: answering(() => ({ id: 1, n: ++n })) })
    const seen = []
    onTestFinished(watchSyncEffect(() => void seen.push(api.state.loading.boat)))
    const row = computed(() => api.state.byId[1]?.n)
    await api.fetch('boat')
    expect([seen, row.value]).toEqual([[undefined, true, false], 1])
    api.state.stale_at = 5
    await api.fetch('boat')
    expect([api.state.stale_at, row.value]).toEqual([5, 2])
  })

  test('getClient takes configs, and keeps its credentials at home', async () => {
    const sent = []
    const client = getClient({
      baseURL: 'http://127.0.0.1:1/api',
      headers: { token: 'a' },
      async fetch(url, { method, body, headers }: any) {
        sent.push([method, url, body, headers.get('token'), headers.has('x-csrftoken')])
        return new Response(null, { status: 204 })
      },
    })
    expect(await client.delete('boat', { data: { why: 1 } })).toBe('')
    await client.delete('boat', { why: 2 })
    await client.get('boat?a=1', { params: { t: [1], no: null }, headers: { token: 'b' } })
    await client.patch('http://127.0.0.1:2/boat', { n: 1 })
    expect(sent).toEqual([
      ['DELETE', 'http://127.0.0.1:1/api/boat', '{"why":1}', 'a', true],
      ['DELETE', 'http://127.0.0.1:1/api/boat', '{"why":2}', 'a', true],
      ['GET', 'http://127.0.0.1:1/api/boat?a=1&t%5B%5D=1', undefined, 'b', false],
      ['PATCH', 'http://127.0.0.1:2/boat', '{"n":1}', null, false],
    ])
  })
})
