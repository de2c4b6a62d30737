import { createList, snapshot } from 'keeplist'
import { toFetch, toServiceFn } from 'keeplist/amqp'
import { expect, inject, onTestFinished, test } from 'vitest'
import { createHandler } from '../../node/server'
import { rest, sync } from '../../src/sync'
import { held, started, uniqueName, until } from '../support/amqp'
import { run } from '../support/project'

async function serving(handler: Parameters<typeof toServiceFn>[0]) {
  const service = await started({}, toServiceFn(handler))
  return { service, fetch: toFetch(await started(), service.name) }
}

test('the URL, method, headers, status and text all cross the broker', async () => {
  const { fetch } = await serving(async (request) => {
    const { url, method, headers } = request
    const text = Buffer.from(await request.arrayBuffer()).toString()
    const echo = [url, method, headers.get('x-a'), text]
    const cookies = ['a=1', 'b=2'].map((each): [string, string] => ['set-cookie', each])
    return Response.json(echo, { status: 418, headers: cookies })
  })
  const url = 'https://api.test:8443//a%2Fb/%C3%A9?n=1&n=2&__proto__=%26&empty='
  const headers = { 'x-a': 'b', 'content-type': 'application/json' }
  for (const body of ['', '0', '{}', '{"n":12345678901234567890}', '\ufeffé {']) {
    const reply = await fetch(url, { method: 'PUT', headers, body })
    expect([reply.status, reply.headers.getSetCookie()]).toEqual([418, ['a=1', 'b=2']])
    expect(await reply.json()).toEqual([url, 'PUT', 'b', body])
  }
  await expect(fetch(url, { method: 'PUT', body: Buffer.from([255]) })).rejects.toThrow(TypeError)
})

test('an empty body stays empty', async () => {
  const { fetch } = await serving(
    ({ url }) => new Response(null, { status: Number(url.slice(-3)) }),
  )
  for (const status of [200, 204, 304]) {
    const reply = await fetch(`http://api.test/${status}`)
    expect([reply.status, await reply.text()]).toEqual([status, ''])
  }
})

test('an aborted fetch rejects at once, and does not hold up a stop', async () => {
  const { handler, seen } = held()
  const [service, caller] = [await started({}, handler), await started({ timeout: 600_000 })]
  const fetch = toFetch(caller, service.name)
  const abort = new AbortController()
  const asked = fetch('http://api.test/', abort)
  await until(() => expect(seen).toHaveLength(1))
  abort.abort(new Error('enough'))
  await expect(asked).rejects.toThrow('enough')
  await expect(fetch('http://api.test/', abort)).rejects.toThrow('enough')
  expect(await caller.stop()).toBe('stopped')
})

test('a plain Alchemy caller reads and writes a list', async () => {
  const users = createList({ initial: { ana: { age: 31 }, bo: { age: 17 } } })
  const { service } = await serving(createHandler({ users }))
  const send = (message: any) => service.send_request_to_service(service.name, message)
  const added = await send({ verb: 'POST', path: '/users', body: { id: 'cy', age: 5 } })
  expect(added).toMatchObject({ status_code: 201, headers: { location: '/users/cy' } })
  const found = await send({ path: '/users?_sort=age', query: { age: [5, 31] } })
  expect(found.body).toEqual([
    { id: 'cy', age: 5 },
    { id: 'ana', age: 31 },
  ])
  for (const message of [{ verb: 7 }, { verb: 'A B' }, { headers: { a: 'b\nc' } }])
    expect((await send(message)).status_code).toBe(400)
})

test('a stream is ended and answered with 501', async () => {
  let ended = false
  const stream = new ReadableStream({ cancel: () => void (ended = true) })
  const headers = { 'content-type': 'text/event-stream' }
  const { fetch } = await serving(() => new Response(stream, { headers }))
  expect([(await fetch('http://api.test/')).status, ended]).toEqual([501, true])
})

test('a list syncs by resource path, in pages, and polls without asking for the feed', async () => {
  const base = `/${uniqueName()}`
  const served = createList<any>({ initial: { ana: { age: 31 }, bo: { age: 17 } } })
  const handler = createHandler({ users: served }, { base })
  const urls: string[] = []
  const service_fn = toServiceFn((request) => (urls.push(request.url), handler(request)))
  await started({ resource_paths: [base], service_fn })
  const fetch = toFetch(await started())
  const users = createList<any>()
  const remote = rest(`http://api.test${base}/users`, { fetch, pageSize: 1 })
  const syncing = sync(users, remote, { poll: 50 })
  onTestFinished(() => syncing.stop())
  await syncing.pull()
  users.ana.age++
  users['c.y/#'] = { born: new Date(0) }
  delete users.bo
  await syncing.push()
  expect(snapshot(served)).toEqual({ ana: { age: 32 }, 'c.y/#': { born: new Date(0) } })
  served.di = { age: 1 }
  await until(() => expect(users.di).toEqual({ age: 1 }))
  expect(urls.filter((url) => url.includes('_feed'))).toEqual([])
})

test('a program that synced and asked for the feed ends by itself', async () => {
  const { code, stdout, stderr } = await run(
    `import { createList } from 'keeplist'
    import { Service, toFetch, toServiceFn } from 'keeplist/amqp'
    import { createHandler } from 'keeplist/server'
    import { rest, sync } from 'keeplist/sync'
    const [amqp_uri, name] = process.argv.slice(2)
    const handler = toServiceFn(createHandler({ users: createList() }))
    const service = new Service(name, { amqp_uri, timeout: 600000 }, handler)
    await service.start()
    const fetch = toFetch(service, name)
    await sync(createList(), rest('http://api.test/users', { fetch })).pull()
    const feed = await fetch('http://api.test/users?_feed')
    console.log(String(feed.status), await service.stop())`,
    { type: 'mjs', args: [inject('amqp'), uniqueName()] },
  )
  expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: '501 stopped\n', stderr: '' })
})
