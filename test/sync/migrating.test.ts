import { close } from 'keeplist'
import { expect, test } from 'vitest'
import { newFile } from '../support/project'
import { connect, ourServer } from './support'

async function afterMigrating(migrate: (value: any) => unknown) {
  const server = await ourServer({ a: { n: 1, home: {}, items: [{}] }, b: { home: {}, items: [] } })
  const file = newFile()
  const first = connect(server.url, { file })
  await first.pull()
  await close(first.list)
  const warnings: any[] = []
  const onWarning = (warning: unknown) => warnings.push(warning)
  return {
    server,
    warnings,
    start: () => connect(server.url, { file, list: { version: 1, migrate, onWarning } }),
  }
}

test.each([
  ['tags', (value: any) => ({ ...value, tags: [] })],
  ['home.city', (value: any) => ({ ...value, home: { city: '' } })],
  ['items.0.done', (value: any) => ({ ...value, items: value.items.map(() => ({ done: false })) })],
])('a pull that takes away the migrated field %s warns once', async (field, migrate) => {
  const { start, warnings } = await afterMigrating(migrate)
  await start().pull()
  expect(warnings).toMatchObject([{ code: 'MIGRATION_FAILED' }])
  expect(warnings[0].message).toMatch(new RegExp(`"${field}".*Migrate the server's data`))
})

test('a migrated server, and a field that another writer removes, give no warning', async () => {
  const { server, start, warnings } = await afterMigrating((value) => ({ tags: [], ...value }))
  server.users.a.tags = server.users.b.tags = []
  delete server.users.a.n
  const client = start()
  await client.pull()
  expect([client.list.a.n, client.list.a.tags, warnings]).toEqual([undefined, [], []])
})
