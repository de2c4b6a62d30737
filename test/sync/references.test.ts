import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { close, confirm, errorsOf, pending, snapshot } from 'keeplist'
import { expect, onTestFinished, test } from 'vitest'
import { rest, sync } from '../../src/sync'
import { open, thrown } from '../support/lists'
import { connect, mock, offline, plainly, soon } from './support'

/** A table that numbers its rows, and refuses a name of 'bad'. */
async function table(first: number) {
  const rows: any[] = []
  const url = await mock(({ method, url, body }) => {
    if (body?.name === 'bad') return [400, { name: ['Bad'] }]
    if (method === 'POST')
      return (rows.push({ ...body, id: first + rows.length }), [201, rows.at(-1)])
    const id = url.pathname.split('/')[2]
    const row = rows.find((each) => each.id === +id)
    return id ? (row ? [200, Object.assign(row, body)] : [404, {}]) : [200, rows]
  })
  return { rows, url }
}

const ids = { ids: 'server' as const }

async function family(files: string[] = []) {
  const [above, below] = [await table(10), await table(50)]
  function start() {
    const parents = connect(above.url, { file: files[0], rest: ids })
    const references = { parentId: parents.list, others: parents.list }
    return {
      parents,
      children: connect(below.url, { file: files[1], rest: ids, sync: { references } }),
    }
  }
  return { above, below, start, ...start() }
}

function twoFiles() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-'))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  return ['parents.json', 'children.json'].map((name) => path.join(folder, name))
}

test('a child is sent and stored with the id that its new parent was given', async () => {
  const { below, parents, children } = await family()
  children.list.c = { parentId: 'p', others: ['q', 7] }
  parents.list.p = { name: 'P' }
  parents.list.q = { name: 'Q' }
  await children.push()
  expect(below.rows).toEqual([{ id: 50, parentId: 10, others: [11, 7] }])
  expect(snapshot(children.list)).toEqual({ 50: { parentId: 10, others: [11, 7] } })
})

test('a child waits while its parent cannot be sent, and others go', async () => {
  const { below, parents, children } = await family()
  parents.list.p = { name: 'bad' }
  children.list.c = { parentId: 'p' }
  children.list.free = { parentId: null }
  await expect(children.push()).rejects.toThrow('refers to a new entry')
  expect(below.rows).toEqual([{ id: 50, parentId: null }])
  parents.list.p.name = 'good'
  await soon(() => below.rows[1]).toEqual({ id: 51, parentId: 10 })
})

test('an old child that is given a new parent, and a pending one, get its id', async () => {
  const { below, parents, children } = await family()
  children.list.c = { parentId: null }
  await children.push()
  parents.list.p = { name: 'P' }
  children.list[50].parentId = 'p'
  pending(children.list, () => (children.list.draft = { parentId: 'p' }))
  await children.push()
  confirm(children.list)
  await children.push()
  expect(below.rows.map((row) => row.parentId)).toEqual([10, 10])
})

test('a child that waits is still linked after a restart', async () => {
  const { below, parents, children, start } = await family(twoFiles())
  parents.through = offline
  parents.list.p = { name: 'P' }
  children.list.c = { parentId: 'p' }
  await expect(children.push()).rejects.toThrow()
  await Promise.all([close(parents.list), close(children.list)])
  parents.through = plainly
  await start().children.push()
  expect(below.rows).toEqual([{ id: 50, parentId: 10 }])
})

test('a child is saved with the new id as its parent is acknowledged, synced or not', async () => {
  const files = twoFiles()
  const [above, below] = [await table(10), await table(50)]
  const parents = connect(above.url, { file: files[0], rest: ids })
  const references = { parentId: parents.list }
  const children = connect(below.url, { file: files[1], rest: ids, sync: { references } })
  await children.stop()
  parents.list.p = { name: 'P' }
  children.list.c = { parentId: 'p' }
  await parents.push()
  expect(JSON.parse(fs.readFileSync(files[1], 'utf8')).c).toEqual({ parentId: 10 })
})

test('a tree in one list is sent from its root down', async () => {
  const { rows, url } = await table(1)
  const list = open()
  const syncing = sync(list, rest(url, ids), { references: { parentId: list } })
  onTestFinished(syncing.stop)
  list.leaf = { parentId: 'branch' }
  list.branch = { parentId: 'root' }
  list.root = { parentId: null }
  await syncing.push()
  expect(rows.map((row) => row.parentId)).toEqual([null, 1, 2])
})

test('a child whose new parent was deleted is refused, and one of an unlisted row is sent', async () => {
  const { above, below, parents, children } = await family()
  await parents.pull()
  above.rows.push({ id: 3 })
  parents.list.p = { name: 'P' }
  children.list.c = { parentId: 'p' }
  children.list.d = { parentId: 3 }
  delete parents.list.p
  await children.push()
  expect(errorsOf(children.list, 'c').parentId).toContain('Refers to "p"')
  expect(below.rows).toEqual([{ id: 50, parentId: 3 }])
})

test('an old key that comes back, as by undo, means the parent that moved', async () => {
  const { below, parents, children } = await family()
  parents.list.p = { name: 'P' }
  await parents.push()
  children.list.c = { parentId: 'p' }
  await children.push()
  expect(below.rows).toEqual([{ id: 50, parentId: 10 }])
})

test('references must name lists', () => {
  const start = () => sync(open(), rest('http://127.0.0.1/x'), { references: { parentId: {} } })
  expect(thrown(start).code).toBe('BAD_OPTION')
})
