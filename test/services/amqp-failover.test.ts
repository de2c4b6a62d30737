import { createList, snapshot } from 'keeplist'
import { toFetch } from 'keeplist/amqp'
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest'
import { rest, sync } from '../../src/sync'
import { started, uniqueName } from '../support/amqp'
import { blocksFor, withChecks } from '../support/docs'
import { startPostgres } from '../support/postgres.js'
import { run, start } from '../support/project'

let postgres: Awaited<ReturnType<typeof startPostgres>>
beforeAll(async () => void (postgres = await startPostgres()))
afterAll(() => postgres?.stop())

test('the examples that need RabbitMQ do what they show', async () => {
  const blocks = blocksFor('service').filter(({ text }) => text.includes('keeplist/amqp'))
  expect(blocks).not.toEqual([])
  for (const block of blocks) {
    const env = JSON.stringify({
      AMQP_URL: inject('amqp'),
      DATABASE_URL: await postgres.database(),
    })
    const prelude = `import $assert from 'node:assert'; Object.assign(process.env, ${env});`
    const ended = await run(prelude + withChecks(block), { type: 'mjs' })
    expect(ended).toMatchObject({ code: 0, stderr: '' })
  }
})

const OPEN = `
  import { close, createList, ready } from 'keeplist'
  import { postgresStorage } from 'keeplist/postgres'
  const [connectionString, amqp_uri, name, stall] = process.argv.slice(2)
  const orders = createList({ storage: postgresStorage({ connectionString, name: 'orders' }) })
  await ready(orders)`

const INSTANCE = `${OPEN}
  import { Service, toServiceFn } from 'keeplist/amqp'
  import { createHandler } from 'keeplist/server'
  const handler = createHandler({ orders })
  const reach = (point, { method }) =>
    point === stall && method !== 'GET' && new Promise(() => console.log('stalled'))
  await new Service(name, { amqp_uri }, toServiceFn(async (request) => {
    await reach('before', request)
    const response = await handler(request)
    await reach('after', request)
    return response
  })).start()
  console.log('started')`

describe.each(['before', 'after'])('an instance is killed %s its write', (stall) => {
  async function cluster() {
    const [database, name] = [await postgres.database(), uniqueName()]
    const options = (...more: string[]) => ({
      type: 'mjs',
      args: [database, inject('amqp'), name, ...more],
    })
    const doomed = start(INSTANCE, options(stall))
    await doomed.printed('started')
    return {
      fetch: toFetch(await started({ timeout: 50_000 }), name),
      /** Both run before the kill, but the second joins only once the first has the write. */
      async failOver() {
        await doomed.printed('stalled')
        await start(INSTANCE, options()).printed('started')
        doomed.child.kill('SIGKILL')
      },
      async stored() {
        const print = `${OPEN}; console.log(JSON.stringify(orders)); await close(orders)`
        return JSON.parse((await run(print, options())).stdout)
      },
    }
  }

  test('the other answers a bare POST, which adds one row', async () => {
    const { fetch, failOver, stored } = await cluster()
    const headers = { 'content-type': 'application/json' }
    const asked = fetch('http://shop.test/orders', { method: 'POST', headers, body: '{"n":1}' })
    await failOver()
    const reply = await asked
    expect(reply.status).toBe(201)
    expect(await stored()).toEqual({ [(await reply.json()).id]: { n: 1 } })
  })

  test('a syncing list does not notice, and its entry is stored once', async () => {
    const { fetch, failOver, stored } = await cluster()
    const errors: unknown[] = []
    const orders = createList<any>({ onError: (error) => errors.push(error) })
    const syncing = sync(orders, rest('http://shop.test/orders', { fetch, ids: 'server' }))
    onTestFinished(() => syncing.stop())
    orders.draft = { n: 1 }
    await Promise.all([syncing.push(), failOver()])
    expect([Object.values(orders), errors]).toEqual([[{ n: 1 }], []])
    expect(await stored()).toEqual(snapshot(orders))
  })
})
