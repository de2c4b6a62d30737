import { once } from 'node:events'
import http from 'node:http'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { computed, watchSyncEffect } from 'vue'
import { getClient, LocalStorage, MemoryStorage } from '../../compat/unrest-vue-storage'
import { ReactiveLocalStorage, ReactiveRestApi, RestStorage } from '../../compat/unrest-vue-storage'
import { pageGlobals } from '../support/local-storage'
import { expectWarning } from '../support/warnings'

const page = pageGlobals()

describe('RestStorage', () => {
  async function serve(options = {}) {
    const api = { lines: [], headers: [], name: 'Tern', status: 200, gate: undefined }
    const server = http.createServer(async (request, response) => {
      const [body, { gate, name }] = [await text(request), api]
      api.lines.push(`${request.method} ${request.url} ${body}`.trim())
      api.headers.push(request.headers)
      await gate
      const row = { id: 1, name, ...JSON.parse(body || '{}') }
      response.statusCode = api.status
      response.end(JSON.stringify(request.url.includes('?') ? { items: [row], total: 1 } : row))
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close().closeAllConnections())
    const client = getClient({ baseURL: `http://127.0.0.1:${(server.address() as any).port}/api/` })
    return { api, client, boats: RestStorage<any>('boat', { client, ...options }) }
  }

  test('a form is sent as a form', async () => {
    const fetch = vi.fn(async () => Response.json({ id: 1 }))
    const form = new FormData()
    await RestStorage('boat', { client: getClient({ baseURL: 'http://localhost/', fetch }) }).save(
      form as any,
    )
    const [, { body, headers }] = fetch.mock.lastCall as any
    expect([body === form, headers.has('content-type')]).toEqual([true, false])
  })

  test('it speaks the wire format', async () => {
    const { api, boats } = await serve()
    vi.stubGlobal('document', { cookie: 'xcsrftoken=no; csrftoken=abc' })
    onTestFinished(() => void vi.stubGlobal('document', undefined))
    await boats.fetchOne('a/b')
    await boats.fetchPage()
    await boats.fetchPage({ page: 2, per_page: 5, query: { q: 'x &y', t: [1, 2] } })
    expect(await boats.save({ name: 'Auk' })).toEqual({ id: 1, name: 'Auk' })
    await boats.save({ id: 1 })
    await boats.delete({ id: 1 })
    await expect(boats.delete({ id: '..' })).rejects.toMatchObject({ code: 'BAD_KEY' })
    expect(api.lines).toEqual([
      'GET /api/boat/a%2Fb/',
      'GET /api/boats/?page=&limit=25',
      'GET /api/boats/?page=2&limit=5&q=x%20%26y&t=1&t=2',
      'POST /api/boat/ {"name":"Auk"}',
      'PUT /api/boat/1/ {"id":1}',
      'DELETE /api/boat/1/ {}',
    ])
    const sent = api.headers
      .slice(2)
      .map((all) => [all['x-csrftoken'], /json/.test(all['content-type'])])
    expect(sent).toEqual([
      [undefined, false],
      ['abc', true],
      ['abc', true],
      ['abc', false],
    ])
  })

  test('options shape the URLs and the rows, alike for callers who share a request', async () => {
    const { api, boats } = await serve({
      append_slash: false,
      collection_slug: 'fleet',
      fromServer: (row) => Object.assign(row, { name: `${row.name}!` }),
      toServer: ({ name }) => ({ title: name }),
    })
    const row = { id: 1, name: 'Tern!' }
    expect(await Promise.all([boats.fetchOne(1), boats.fetchOne(1)])).toEqual([row, row])
    const found = await boats.fetchPage({ limit: 3 })
    expect([[...found], found.items, found.total, boats.getOne(1).name]).toEqual([
      [row],
      [row],
      1,
      'Tern',
    ])
    await boats.save({ name: 'Auk' })
    expect(api.lines).toEqual([
      'GET /api/boat/1',
      'GET /api/fleet?page=&limit=3',
      'POST /api/boat {"title":"Auk"}',
    ])
  })

  test('getOne and getPage fill in, and again after a write', async () => {
    const { api, boats } = await serve()
    const names = computed(() => [boats.getOne(1)?.name, boats.getPage()?.items[0].name])
    expect([names.value, boats.api.isLoading()]).toEqual([[undefined, undefined], true])
    await expect.poll(() => names.value).toEqual(['Tern', 'Tern'])
    expect([api.lines.length, boats.api.isLoading()]).toEqual([2, false])
    api.name = 'Auk'
    await boats.save({ id: 1 })
    await expect.poll(() => names.value).toEqual(['Auk', 'Auk'])
  })

  test("markStale renders nothing and keeps the old row for now; the api's runs effects", async () => {
    const { api, boats } = await serve()
    await boats.fetchOne(1)
    const seen = []
    onTestFinished(watchSyncEffect(() => void seen.push(boats.getOne(1).name)))
    api.name = 'Auk'
    boats.markStale()
    expect([seen.length, boats.api.isLoading(), boats.getOne(1).name]).toEqual([1, false, 'Tern'])
    await expect.poll(() => seen).toEqual(['Tern', 'Auk'])
    api.name = 'Skua'
    boats.api.markStale()
    await expect.poll(() => seen.at(-1)).toBe('Skua')
  })

  test('a slow reply does not replace a later one', async () => {
    const { api, boats } = await serve()
    let open
    api.gate = new Promise((resolve) => (open = resolve))
    const slow = boats.fetchOne(1)
    await expect.poll(() => api.lines.length).toBe(1)
    Object.assign(api, { gate: undefined, name: 'Auk' })
    boats.markStale()
    await boats.fetchOne(1)
    open()
    expect((await slow).name).toBe('Auk')
  })

  test('a failure is reported or rejects, and is not cached', async () => {
    expectWarning('503')
    const { api, boats } = await serve()
    api.status = 503
    boats.getOne(1)
    await expect.poll(() => page.errors).toMatchObject([{ status: 503 }])
    expect([boats.getOne(1), boats.api.isLoading()]).toEqual([undefined, false])
    await expect(boats.fetchOne(1)).rejects.toMatchObject({ response: { status: 503 } })
    api.status = 200
    expect((await boats.fetchOne(1)).name).toBe('Tern')
  })

  test('live_api caches a PUT, commit sends edits, and bounceSave sends the last of each row', async () => {
    const { api, client } = await serve()
    const boats = RestStorage<any>('boat', { api: ReactiveRestApi({ client, live_api: true }) })
    await boats.save({ id: 1, name: 'Auk' })
    boats.getOne(1).name += 's'
    await boats.commit(1)
    for (const [id, n] of [
      [3, 0],
      [2, 1],
      [2, 2],
    ])
      boats.bounceSave({ id, n })
    await boats.save({ id: 3, n: 9 })
    await expect.poll(() => api.lines.length, { timeout: 10_000 }).toBeGreaterThan(3)
    expect(api.lines.slice(1)).toEqual([
      'PUT /api/boat/1/ {"id":1,"name":"Auks"}',
      'PUT /api/boat/3/ {"id":3,"n":9}',
      'PUT /api/boat/2/ {"id":2,"n":2}',
    ])
  })
})

describe.each([
  ['MemoryStorage', MemoryStorage],
  ['LocalStorage', LocalStorage],
])('%s', (_, make: any) => {
  const initial = {
    1: { id: 1, kind: 'yawl' },
    2: { id: 2, kind: 'ketch' },
    3: { id: 3, kind: 'yawl' },
  }

  test('reads give the value at once, and follow changes', async () => {
    const boats = make('reads', { initial })
    const seen = computed(() => [boats.getOne(2)?.kind, boats.getPage()?.total])
    expect(seen.value).toEqual(['ketch', 3])
    expect(await boats.fetchPage({ page: 2, per_page: 1, query: { kind: 'yawl' } })).toEqual({
      items: [initial[3]],
      page: 2,
      per_page: 1,
      pages: 2,
      total: 2,
    })
    expect([await boats.delete({ id: 2 }), await boats.delete({ id: 8 })]).toEqual([
      undefined,
      undefined,
    ])
    boats.markStale()
    expect([seen.value, await boats.fetchOne(2)]).toEqual([[undefined, 2], undefined])
  })

  test('save stamps a new row, replaces an old one, and never takes an id in use', async () => {
    const boats = make('saves')
    const saving = boats.save({ kind: 'yawl' })
    expect(boats._state[1]).toBeUndefined()
    const row = await saving
    expect(row).toEqual({ kind: 'yawl', id: 1, created: row.updated, updated: expect.any(Number) })
    expect(Object.keys(await boats.save({ id: 1 }))).toEqual(['id', 'updated'])
    await Promise.all([boats.save({ id: 2 }), boats.save({ id: 'x' })])
    expect([(await boats.save({})).id, boats.getOne('x').id]).toEqual([3, 'x'])
    await expect(boats.save('row')).rejects.toMatchObject({ code: 'BAD_ARGUMENT' })
  })

  test('its hooks take the place of a server', async () => {
    const saved = []
    const boats = make('hooks', {
      prepareItem: (data, getNextId) => (data.id = `b${getNextId()}`),
      toServer: ({ feet }) => ({ inches: feet * 12 }),
      fromServer: ({ id, inches }) => ({ id, feet: inches / 12 }),
      makePaginator: ({ items }) => ({ all: items }),
      afterSave: (rows) => saved.push({ ...rows }),
    })
    await boats.save({ feet: 2 })
    expect([saved, boats.getPage()]).toEqual([
      [{ b1: { id: 'b1', inches: 24 } }],
      { all: [{ id: 'b1', feet: 2 }] },
    ])
  })
})

test('LocalStorage opens and keeps rows by id, over the initial ones', async () => {
  page.items.set('LocalStorage:old', '{"4":{"id":4,"n":1}}')
  const boats = LocalStorage<any>('old', { initial: { 1: { id: 1 }, 4: { id: 4 } } })
  const row = await boats.save({})
  expect(page.json(boats.LS_KEY)).toEqual({ 1: { id: 1 }, 4: { id: 4, n: 1 }, 5: row })
})

test('a save that is waiting is made when the page is left, and one that fails rejects', async () => {
  expectWarning('SAVE_FAILED', 'the quota is used up')
  const boats = LocalStorage('leaving')
  const saving = boats.save({})
  page.fire('pagehide')
  expect(page.json('LocalStorage:leaving')[1].id).toBe(1)
  page.fire('pageshow')
  await saving
  page.full = true
  await expect(boats.save({})).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  page.full = false
  await expect.poll(() => page.json('LocalStorage:leaving')[2]?.id).toBe(2)
})

test.each(['{"1', '[]', '{"a":1}'])('the item %s is copied before it is replaced', async (text) => {
  expectWarning('UNREADABLE', 'Cannot read the item')
  expectWarning('SET_ASIDE', 'was copied to')
  page.items.set(`LocalStorage:${text}`, text)
  await LocalStorage(text).save({})
  expect(page.copies()).toEqual([text])
})

test('ReactiveLocalStorage keeps one bare object, in the storage it is given', () => {
  const items = new Map([['prefs', '{"zoom":2}']])
  const ls = { getItem: (name) => items.get(name), setItem: (name, is) => items.set(name, is) }
  const { state, save } = ReactiveLocalStorage({
    LS_KEY: 'prefs',
    initial: { zoom: 1, grid: true },
    ls,
  })
  const zoom = computed(() => state.zoom)
  expect(zoom.value).toBe(2)
  save({ zoom: 3 })
  expect([zoom.value, items.get('prefs')]).toEqual([3, '{"zoom":3,"grid":true}'])
  ReactiveLocalStorage('plain').save({ a: 1 })
  expect(page.json('plain')).toEqual({ a: 1 })
})
