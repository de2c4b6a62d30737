import { add, close, flush } from 'keeplist'
import { expect, test } from 'vitest'
import { rest, sync } from '../../src/sync'
import { beside } from '../file/support'
import { readJson } from '../support/project'
import { jsonServer, soon } from '../sync/support'
import { fileOf, open, states } from './support'

test('changes to rows that were made in an earlier run are sent', async () => {
  const server = await jsonServer({ a: { n: 1 }, b: { n: 2 } })
  const file = fileOf({
    users: [
      { id: 'b', n: 2 },
      { id: 'a', n: 1 },
    ],
  })
  const first = open(file, { at: 'users' })
  first.a.n = 10
  delete first.b
  add(first, { id: 'c', n: 3 })
  await close(first)

  const users = open(file, { at: 'users' })
  const link = sync(users, rest(server.url))
  await soon(() => states(users)).toEqual([])
  link.stop()
  await flush(users)
  expect(await server.rows()).toEqual({ a: { n: 10 }, c: { n: 3 } })
  expect(readJson(file)).toEqual({
    users: [
      { id: 'a', n: 10 },
      { id: 'c', n: 3 },
    ],
  })
  expect(beside(file)).not.toContain('list.json.keeplist')
})
