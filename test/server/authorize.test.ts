import { createList } from 'keeplist'
import { expect, test, vi } from 'vitest'
import type { Access } from '../../node/server'
import { serve } from './support'

const notes = () =>
  createList<any>({
    initial: { a: { owner: 'ana', teamId: 't' }, b: { owner: 'bo', teamId: 't' } },
  })
const teams = () => createList({ initial: { t: { owner: 'ana' } } })
const include = {
  teams: { notes: { hasMany: 'notes', field: 'teamId' } },
  notes: { team: { belongsTo: 'teams', field: 'teamId' } },
}
const byOwner = async ({ request, row }: Access) =>
  !row || row.owner === request.headers.get('User')
const [ana, bo] = [{ User: 'ana' }, { User: 'bo' }]

test.each([
  'GET /notes',
  'GET /notes/a',
  'GET /notes/none',
  'GET /notes?_feed',
  'HEAD /notes',
  'POST /notes',
  'PUT /notes/a',
  'PATCH /notes/a',
  'DELETE /notes/a',
  'GET /teams?_include=notes',
  'GET /teams/t?_include=notes',
])('a refused list refuses %s', async (route) => {
  const { send } = await serve(
    { notes: notes(), teams: teams() },
    { include, authorize: ({ list }) => list === 'teams' },
  )
  const [method, path] = route.split(' ')
  expect((await send(method, path, method[0] === 'P' ? {} : undefined)).status).toBe(403)
})

test('refused rows are left out of lists, counts and includes', async () => {
  const { get } = await serve({ notes: notes(), teams: teams() }, { include, authorize: byOwner })
  const { body, header } = await get('/notes?_limit=1&_include=team', bo)
  expect([body, header('X-Total-Count')]).toMatchObject([[{ id: 'b', team: null }], '1'])
  expect((await get('/teams/t?_include=notes', ana)).body.notes).toMatchObject([{ id: 'a' }])
  expect((await get('/notes/a', bo)).status).toBe(403)
})

test('a write needs leave for the row before and after, and so does its replay', async () => {
  const list = notes()
  const { send } = await serve({ notes: list }, { authorize: byOwner })
  expect((await send('PUT', '/notes/a', { owner: 'bo' }, bo)).status).toBe(403)
  expect((await send('PATCH', '/notes/b', { owner: 'ana' }, bo)).status).toBe(403)
  expect((await send('DELETE', '/notes/a', undefined, bo)).status).toBe(403)
  expect(list).toEqual(notes())
  const patch = (user: object) =>
    send('PATCH', '/notes/a', { n: 1 }, { ...user, 'Idempotency-Key': 'k' })
  expect([(await patch(ana)).status, (await patch(bo)).status]).toEqual([200, 403])
})

test('a writer who may not read learns nothing from the reply', async () => {
  const { send } = await serve(
    { notes: notes() },
    { authorize: ({ action }) => action === 'write' },
  )
  expect((await send('PATCH', '/notes/a', {})).body).toEqual({ id: 'a' })
})

test("a feed shows only its reader's rows, and ends with their access", async () => {
  const list = notes()
  let welcome = true
  const { feed } = await serve(
    { notes: list },
    { authorize: async (access) => welcome && byOwner(access) },
  )
  const next = await feed('/notes?_feed', ana)
  delete list.b
  list.c = { owner: 'bo' }
  list.a.owner = 'bo'
  expect(await next()).toMatchObject({ event: 'delete', data: { id: 'a' } })
  welcome = false
  list.d = { owner: 'ana' }
  expect(await next()).toBe(undefined)
})

test('only true allows: a Response is passed on, and a throw is a reported 500', async () => {
  const [authorize, onError] = [vi.fn(), vi.fn()]
  const { get } = await serve({ notes: notes() }, { authorize, onError })
  expect((await get('/notes')).status).toBe(403)
  authorize.mockReturnValue(new Response(null, { status: 401 }))
  expect((await get('/notes')).status).toBe(401)
  authorize.mockRejectedValue(new Error('Secret'))
  const { status, text } = await get('/notes')
  expect([status, text.includes('Secret'), onError.mock.calls.length]).toEqual([500, false, 1])
})
