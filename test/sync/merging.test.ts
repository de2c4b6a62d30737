import { snapshot } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { connect, jsonServer, losingReplies, ourServer, plainly } from './support'

const row = () => ({ a: { tags: ['x'], n: 0 } })

async function twoClients(url: string, options = {}) {
  const clients = [connect(url), connect(url, options)]
  for (const client of clients) await client.pull()
  return clients
}

test.each([ourServer, jsonServer])(
  'pushes of two clients all stay, equal ones too',
  async (start) => {
    const server = await start(row())
    const [one, two] = await twoClients(server.url)
    one.list.a.tags.push('same')
    await one.push()
    two.list.a.tags.push('same')
    await two.push()
    expect([(await server.rows()).a.tags, two.errors]).toEqual([['x', 'same', 'same'], []])
  },
)

test('a lost increment is a conflict, also when a known version is refused', async () => {
  const server = await ourServer(row())
  const onWarning = vi.fn()
  const [, two] = await twoClients(server.url, { list: { onWarning } })
  two.list.a.first = true
  await two.push()
  await server.call('PATCH', 'a', { n: 1 })
  two.list.a.n++
  await two.push()
  const cause = { key: 'a', field: 'n', original: 0, local: 1, remote: 1, merged: 1 }
  expect([onWarning.mock.calls[0][0].cause, two.errors[0].cause]).toEqual([cause, cause])
})

test("sync's onConflict is asked about a whole array, and is given the merged one", async () => {
  const server = await ourServer(row())
  const onConflict = vi.fn(({ merged }) => merged.toReversed())
  const [, two] = await twoClients(server.url, { sync: { onConflict } })
  await server.call('PATCH', 'a', { tags: ['x', 'theirs'] })
  two.list.a.tags.push('mine')
  await two.push()
  expect(onConflict.mock.calls).toMatchObject([[{ field: 'tags' }]])
  expect(snapshot(two.list.a.tags)).toEqual(['mine', 'theirs', 'x'])
})

test.each([ourServer, jsonServer])('a send whose reply is lost doubles no item', async (start) => {
  const server = await start(row())
  const [, two] = await twoClients(server.url)
  two.through = losingReplies
  two.list.a.tags.push('mine')
  await two.push().catch(() => {})
  await server.call('PATCH', 'a', { tags: ['x', 'mine', 'theirs'] })
  two.through = plainly
  two.list.a.tags.push('later')
  await two.push()
  await two.pull()
  expect((await server.rows()).a.tags.sort()).toEqual(['later', 'mine', 'theirs', 'x'])
})
