import { createList } from 'keeplist'
import { expect, onTestFinished, test } from 'vitest'
import { listen } from '../../node/server'
import { handlerOf } from '../../node/server/handler'
import { Served, type Style } from '../../node/server/served'
import { clientOf, serve } from './support'

const BIG = '9007199254740993'
const PI = '3.14159265358979323846'

async function styled(list: Record<string, unknown>, style: Style) {
  const lists = new Map([['rows', new Served('rows', list, style)]])
  const server = await listen(handlerOf(lists, {}), { port: 0 })
  onTestFinished(server.close)
  return clientOf(server.url)
}

test('an integer past 2^53 is stored exactly, and works as an id and in queries', async () => {
  const rows = createList<any>()
  const { send, get, ids } = await serve({ rows })
  const made = await send('POST', '/rows', `{"id":${BIG},"n":[-${BIG},1e3],"s":"\\"${BIG}"}`)
  expect(made.header('Location')).toBe(`/rows/${BIG}`)
  expect(rows[BIG]).toEqual({ id: BigInt(BIG), n: [-BigInt(BIG), 1000], s: `"${BIG}` })
  expect((await get(`/rows/${BIG}`)).body.n).toEqual([`-${BIG}`, 1000])
  expect(await ids(`/rows?n=-${BIG}`)).toEqual([BIG])
  expect(await ids('/rows?n=-9007199254740992')).toEqual([])
})

test('a large double stays a number', async () => {
  const { send, ids } = await serve({ rows: createList() })
  const row = { id: 'a', n: 2 ** 60, small: 5e-324, sum: 0.1 + 0.2 }
  expect((await send('POST', '/rows', row)).body).toEqual(row)
  expect(await ids(`/rows?n=${row.n}`)).toEqual(['a'])
})

test('a decimal that would be rounded is refused, unless the row has it there', async () => {
  const rows = createList<any>({ initial: { a: { at: [Math.PI], text: PI } } })
  const { send, get, ids } = await serve({ rows })
  for (const number of [PI, '1e-999', `${BIG}.0`]) {
    const { status, body } = await send('PATCH', '/rows/a', `{"n":${number}}`)
    expect([status, body.error]).toEqual([400, expect.stringContaining('"n" would be rounded')])
  }
  expect(await ids(`/rows?text=${PI}`)).toEqual(['a'])
  expect((await get(`/rows?at_gt=${PI}`)).status).toBe(400)
  const same = await send('PUT', '/rows/a', `{"at":[${PI}],"n":1.50000000000000000000}`)
  expect(same.body).toEqual({ id: 'a', at: [Math.PI], n: 1.5 })
})

test("a file's rows travel with their digits, in replies and in the feed", async () => {
  const { url, send, get } = await styled(createList(), { digits: true })
  const feed = (await fetch(`${url}/rows?_feed`)).body!.getReader()
  const row = `{"id":${BIG},"n":-100000000000000000000000}`
  expect((await send('POST', '/rows', row)).text).toBe(row)
  expect((await get('/rows')).text).toBe(`[${row}]`)
  expect((await get(`/rows/${BIG}?_tags=1`)).body.id).toBe(BIG)
  let events = ''
  while (!events.includes('put')) events += Buffer.from((await feed.read()).value!)
  expect(events).toContain(`data: ${row}\n`)
})

test('POSTs at once each get a number of their own, past 2^53 too', async () => {
  const rows = createList<any>()
  const { send } = await styled(rows, { digits: true, numbered: true })
  await Promise.all([1, 2, 3].map(() => send('POST', '/rows', {})))
  expect(Object.values(rows)).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }])
  await send('PUT', '/rows/9007199254740992', {})
  expect((await send('POST', '/rows', {})).text).toBe(`{"id":${BIG}}`)
})
