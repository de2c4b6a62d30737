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
  ['serve bare.json --port 0', 1, 'has no "id"'],
])('"%s" fails with a message', async (line, code, message) => {
  const { ended, cwd } = keeplist(line, { 'bad.json': '{ "a": ', 'bare.json': '[{}]' })
  expect(await ended).toMatchObject({ code, stderr: expect.stringContaining(message) })
  expect((await ended).stderr).not.toMatch(/^\s+at /m)
  expect(fs.readFileSync(path.join(cwd, 'bad.json'), 'utf8')).toBe('{ "a": ')
})

test('a busy port is named', async () => {
  const { port } = new URL((await serving('a.json')).url)
  expect(await keeplist(`serve a.json --port ${port}`).ended).toMatchObject({
    code: 1,
    stderr: `keeplist: Port ${port} is in use. Choose another with --port.\n`,
  })
})
