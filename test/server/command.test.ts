import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { readJson } from '../support/project'
import { keeplist, serving } from './command'
import { statusOf } from './support'

test('it serves arrays and new files on loopback, and an answered write outlives SIGKILL', async () => {
  const { url, send, get, child, ended, cwd } = await serving('users.json posts.json', {
    'users.json': '[{ "id": 1, "name": "Ana" }]',
  })
  expect(url).toContain('//127.0.0.1:')
  const { body: post } = await send('POST', '/posts', { userId: 1 })
  expect((await get('/users/1?_embed=posts')).body.posts).toEqual([post])
  expect((await get('/posts?_expand=user')).body[0].user.name).toBe('Ana')
  await send('PUT', '/users/1', { name: 'Bo' })
  child.kill('SIGKILL')
  await ended
  expect(readJson(path.join(cwd, 'users.json'))).toEqual([{ id: 1, name: 'Bo' }])
  expect(readJson(path.join(cwd, 'posts.json'))).toEqual({ [post.id]: post })
})

const FOREIGN = [{ Origin: 'http://app.test' }, { Host: 'app.test' }]

test('other origins and host names are refused', async () => {
  const { url, ids } = await serving('users.json')
  const post = (headers: object) =>
    statusOf(
      `${url}/users`,
      { method: 'POST', headers: { 'Content-Type': 'application/json', ...headers } },
      ['{}'],
    )
  for (const headers of [...FOREIGN, { Origin: 'null' }, { 'Sec-Fetch-Site': 'cross-site' }])
    expect(await post(headers)).toBe(403)
  expect(await post({ 'Content-Type': 'text/plain' })).toBe(415)
  expect(await ids('/users')).toEqual([])
  expect(await post({ Origin: url })).toBe(201)
})

test('flags let them in', async () => {
  const { url } = await serving('users.json --cors http://app.test/ --allow-host app.test')
  for (const headers of FOREIGN) expect(await statusOf(`${url}/users`, { headers })).toBe(200)
  expect(await statusOf(`${url}/users`, { headers: { Origin: 'http://other.test' } })).toBe(403)
})

test('--help describes it', async () => {
  expect(await keeplist('--help').ended).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('--cors'),
  })
})

test.each([
  ['run', 2, 'keeplist serve'],
  ['serve', 2, 'Name a file'],
  ['serve a.json --prot 1', 2, '--prot'],
  ['serve a.json --port x', 2, '--port takes'],
  ['serve a.json --cors app.test', 2, '--cors takes'],
  ['serve a.json ./a.json', 2, 'both be /a'],
  ['serve none/a.json --port 0', 1, 'no folder none'],
  ['serve bad.json --port 0', 1, 'bad.json'],
])('"%s" fails with a message', async (line, code, message) => {
  const { ended, cwd } = keeplist(line, { 'bad.json': '{ "a": ' })
  expect(await ended).toMatchObject({ code, stderr: expect.stringContaining(message) })
  expect((await ended).stderr).not.toMatch(/^\s+at /m)
  expect(fs.readFileSync(path.join(cwd, 'bad.json'), 'utf8')).toBe('{ "a": ')
})

test("it serves JSON5, Python's rows and a file of comments, and keeps their form", async () => {
  const { get, send, child, ended, cwd } = await serving('db.json5 py.json mongo.json new.json', {
    'db.json5': "{\n  posts: [\n    { id: 0x1, title: 'a' }, // first\n  ],\n}\n",
    'py.json': '{"x": NaN, "n": 1}\n{"x": 1.0, "n": 2}\n',
    'mongo.json': '{"_id":"a","n":1}\n{"_id":"b","n":2}\n',
    'new.json': '// Mine\n',
  })
  expect((await get('/py/0')).body).toMatchObject({ x: null, n: 1 })
  await send('POST', '/posts', { title: 'b' })
  await send('PATCH', '/py/0', { n: 3 })
  await send('PATCH', '/mongo/b', { n: 3 })
  await send('PUT', '/new/a', { n: 1 })
  child.kill('SIGINT')
  const { stdout, stderr } = await ended
  expect(stdout + stderr).toContain('Not every row of py.json has an "id"')
  const textOf = (name: string) => fs.readFileSync(path.join(cwd, name), 'utf8')
  expect(['db.json5', 'py.json', 'mongo.json', 'new.json'].map(textOf)).toEqual([
    "{\n  posts: [\n    { id: 0x1, title: 'a' }, // first\n    { id: 2, title: 'b' },\n  ],\n}\n",
    '{"x": NaN, "n": 3}\n{"x": 1.0, "n": 2}\n',
    '{"_id":"a","n":1}\n{"_id":"b","n":3}\n',
    '// Mine\n{\n  "a": {\n    "id": "a",\n    "n": 1\n  }\n}\n',
  ])
})

test('a busy port is named', async () => {
  const { port } = new URL((await serving('a.json')).url)
  expect(await keeplist(`serve a.json --port ${port}`).ended).toMatchObject({
    code: 1,
    stderr: `keeplist: Port ${port} is in use. Choose another with --port.\n`,
  })
})
