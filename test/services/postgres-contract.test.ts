import { postgresStorage } from 'keeplist/postgres'
import pg from 'pg'
import { afterAll, describe, test } from 'vitest'
import { keep, promises, sharedPromises } from '../contract/contract'
import { startPostgres } from '../support/postgres.js'

const server = await startPostgres()
// One connection between all lists shows that none of them holds on to it.
const pool = new pg.Pool({ connectionString: await server.database(), max: 1 })
afterAll(() => pool.end().finally(server.stop))

describe.each([
  ['a connection string', { connectionString: server.url }],
  ['a pool', { pool }],
])('in PostgreSQL by %s', (_, place) => {
  test.each(Object.keys({ ...promises, ...sharedPromises }))('%s', (name) =>
    keep(name, () => postgresStorage({ ...place, name })),
  )
})
