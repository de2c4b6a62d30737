import { flush, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { connect, ourServer, soon } from '../sync/support'
import { serve } from './support'

const people = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, { age: at }]))

test('a pull carries only the rows that changed', async () => {
  const server = await ourServer(people(2000))
  const client = connect(server.url)
  await client.pull()
  let bodies: any[] = []
  client.through = async (_, pass) => {
    const response = await pass()
    bodies.push(await response.clone().json())
    return response
  }
  await client.pull()
  expect(bodies).toEqual([{ rows: [], gone: [] }])

  bodies = []
  for (let at = 0; at < 9; at++) server.users[`k${at}`].age++
  delete server.users.k9
  await flush(server.users)
  await client.pull()
  expect(bodies.map(({ rows, gone }) => [rows.length, gone])).toEqual([[9, ['k9']]])
  expect(snapshot(client.list)).toEqual(snapshot(server.users))
})

test('rows enter and leave a filter, and a restart costs one whole pull', async () => {
  const server = await ourServer(people(4))
  const client = connect(`${server.url}?age_gte=2`)
  await client.pull()
  server.users.k0.age = 9
  server.users.k3.age = 0
  await client.pull()
  expect(Object.keys(client.list).sort()).toEqual(['k0', 'k2'])
  delete server.users.k2
  server.restart()
  await client.pull()
  expect(Object.keys(client.list)).toEqual(['k0'])
})

test('a live client learns within poll what authorize now allows and refuses', async () => {
  let allowed = 'k0'
  const authorize = ({ row }: any) => !row || row.id === allowed
  const { url } = await serve({ users: open({ initial: people(2) }) }, { authorize })
  const client = connect(`${url}/users`, { sync: { live: true, poll: 50 } })
  await soon(() => client.requests.some((sent) => sent.url.includes('_feed'))).toBe(true)
  expect(Object.keys(client.list)).toEqual(['k0'])
  allowed = 'k1'
  await soon(() => Object.keys(client.list)).toEqual(['k1'])
})

test('_since names no row that the reader never could see', async () => {
  const users = open({ initial: people(2) })
  const { get } = await serve({ users }, { authorize: ({ row }) => !row || row.id === 'k0' })
  const cursor = (await get('/users')).header('keeplist-cursor')
  delete users.k0
  delete users.k1
  expect((await get(`/users?_since=${cursor}`)).body.gone).toEqual(['k0'])
  expect((await get('/users?_since=other')).body.code).toBe('OLD_CURSOR')
})
