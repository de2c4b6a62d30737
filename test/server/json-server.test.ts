import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { once } from 'node:events'
import { expect, onTestFinished, test } from 'vitest'
import { readJson } from '../support/project'
import { serving } from './command'
import { clientOf } from './support'

const DB = {
  posts: [
    { id: 1, title: 'a', userId: 1 },
    { id: 5, title: 'b', userId: 1 },
  ],
  users: [{ id: 1, name: 'Ana' }],
  comments: [],
  profile: { id: 7, name: 'Ana' },
}
const files = { 'db.json': JSON.stringify(DB, null, 2) }

type Step = [method: string, path: string, body?: object]

async function compare(steps: Step[]) {
  const jsonServer = createRequire(import.meta.url)('json-server')
  const router = jsonServer.router(structuredClone(DB))
  const server = jsonServer.create().use(router).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const theirs = clientOf(`http://127.0.0.1:${server.address().port}`)
  const ours = await serving('db.json', files)
  for (const step of steps) {
    const [{ status, body }, found] = [await theirs.send(...step), await ours.send(...step)]
    expect({ step, status: found.status, body: found.body }).toEqual({ step, status, body })
  }
  expect(readJson(path.join(ours.cwd, 'db.json'))).toEqual(router.db.getState())
}

test('an object is served as json-server does', () =>
  compare([
    ['GET', '/profile'],
    ['PATCH', '/profile', { age: 3 }],
    ['PUT', '/profile', { name: 'Bo' }],
    ['POST', '/profile', { id: 'x' }],
    ['GET', '/profile'],
  ]))

test('arrays are served as json-server does', () =>
  compare([
    ['GET', '/posts'],
    ['GET', '/posts/5?_expand=user'],
    ['GET', '/users/1?_embed=posts'],
    ['POST', '/posts', { title: 'c' }],
    ['POST', '/comments', { postId: 6 }],
    ['PATCH', '/profile', { age: 3 }],
    ['PATCH', '/posts/1', { title: 'd' }],
    ['PUT', '/posts/5', { title: 'e' }],
    ['GET', '/posts?_sort=title&_order=desc'],
  ]))

test('an object takes conditions, and has no rows and no DELETE', async () => {
  const { send, get } = await serving('db.json', files)
  const headers = { 'If-Match': (await get('/profile')).header('ETag') }
  expect((await send('PATCH', '/profile', { n: 1 }, headers)).status).toBe(200)
  expect((await send('PATCH', '/profile', { n: 2 }, headers)).status).toBe(412)
  expect((await get('/profile/7')).status).toBe(404)
  expect((await send('DELETE', '/profile')).status).toBe(405)
})

test("the file's own routes stay, and win a clash", async () => {
  const { get, ids, output } = await serving('db.json users.json', {
    ...files,
    'users.json': '{ "bo": {} }',
  })
  expect(await ids('/db')).toEqual(Object.keys(DB))
  expect((await get('/db/posts')).body.$value).toEqual(DB.posts)
  expect(await ids('/users')).toEqual(['bo'])
  expect(output.stdout).toContain('only at /db/users')
})

test('a file of other entries gets no further routes', async () => {
  const { get } = await serving('a.json b.json', {
    'a.json': '{ "x": {} }',
    'b.json': '{ "y": [], "z": 1 }',
  })
  for (const name of 'xyz') expect((await get(`/${name}`)).status).toBe(404)
})

test('JSON Lines stay lines, with their long ids', async () => {
  const line = '{"id":9007199254740993,"n":1}'
  const { send, get, cwd } = await serving('log.jsonl', { 'log.jsonl': `${line}\n` })
  expect((await get('/log/9007199254740993')).text).toBe(line)
  await send('POST', '/log', { id: 2 })
  expect(fs.readFileSync(path.join(cwd, 'log.jsonl'), 'utf8')).toBe(`${line}\n{"id":2}\n`)
})

test('a collection inside an object is served under its own name', async () => {
  const data = { users: [{ id: 1 }], posts: [] }
  const db = { data, ana: { pets: [{ id: 1 }] }, bo: { pets: [{ id: 2 }] } }
  const { send, cwd } = await serving('db.json', { 'db.json': JSON.stringify(db) })
  expect((await send('POST', '/users', { name: 'Bo' })).body).toEqual({ id: 2, name: 'Bo' })
  expect([(await send('GET', '/posts')).body, (await send('GET', '/pets')).status]).toEqual([
    [],
    404,
  ])
  expect(readJson(path.join(cwd, 'db.json')).data.users).toEqual([{ id: 1 }, { id: 2, name: 'Bo' }])
})
