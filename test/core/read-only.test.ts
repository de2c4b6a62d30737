import fs from 'node:fs'
import path from 'node:path'
import * as k from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { folder, newFile, run } from '../support/project'

const start = () => ({
  a: { n: 1, items: [1, 2], map: new Map([['k', 1]]), set: new Set([1]), at: new Date(0) },
})

test.each<(list) => unknown>([
  (list) => (list.b = 1),
  (list) => delete list.a,
  (list) => list.a.n++,
  (list) => (list.a.n = 1),
  (list) => delete list.a.n,
  (list) => Object.defineProperty(list.a, 'n', { value: 2 }),
  (list) => list.a.items.push(3),
  (list) => list.a.items.sort(),
  (list) => (list.a.items.length = 0),
  (list) => list.a.map.set('k', 2),
  (list) => list.a.set.clear(),
  (list) => list.a.at.setTime(1),
  (list) => k.add(list, 1),
  (list) => k.load(list, {}),
  (list) => k.portal(list, {}),
  (list) => k.init(list),
  (list) => k.commit(list),
  (list) => k.revert(list),
  (list) => k.setHelper(list, 'a', 1),
  (list) => k.pending(list, () => list.a.n++),
  (list) => k.transaction(list, () => list.a.n++),
  (list) => k.link(open(), list),
])('a read-only list refuses %s', (edit) => {
  const list = open({ initial: start(), readOnly: true })
  expect(thrown(() => edit(list)).code).toBe('READ_ONLY')
  expect(k.copyOf(list)).toEqual(start())
})

test('a storage is told, and is asked only to load and close', async () => {
  const calls: unknown[] = []
  const note = (name: string) => () => void calls.push(name)
  const storage = {
    load: (_, options) => (calls.push(options), { records: [{ key: 'a', value: 1 }] }),
    ...{ save: note('save'), rest: note('rest'), close: note('close') },
  }
  const list = open({ storage, readOnly: true, version: 1, migrate: (n) => n + 1 })
  await expect(k.exclusive(list, () => {})).rejects.toMatchObject({ code: 'READ_ONLY' })
  await k.flush(list)
  expect([list.a, k.statusOf(list)]).toEqual([2, 'saved'])
  await k.close(list)
  expect(calls).toEqual([{ readOnly: true }, 'close'])
})

test.each([`'db.json'`, `'new/db.json'`, `undefined`])(
  'a script that reads %s leaves the folder alone',
  async (file) => {
    const cwd = folder()
    fs.writeFileSync(path.join(cwd, 'db.json'), '{"a":1}')
    const options = `readOnly: true, initial: { b: 1 }, version: 1, migrate: (n) => n + 1`
    const where =
      file === 'undefined'
        ? `storage: require('keeplist/node').fileStorage('db.json')`
        : `path: ${file}`
    const code = `const k = require('keeplist'); k.flush(k.createList({ ${where}, ${options} }))`
    const before = fs.statSync(cwd).mtimeMs
    expect(await run(code, { cwd })).toMatchObject({ code: 0, stderr: '' })
    expect(fs.readFileSync(path.join(cwd, 'db.json'), 'utf8')).toBe('{"a":1}')
    expect(fs.statSync(cwd).mtimeMs).toBe(before)
  },
)

test('a damaged file is an error until it is repaired', async () => {
  const file = newFile()
  fs.writeFileSync(file, '{"a":1}')
  const onError = vi.fn()
  const list = open(file, { readOnly: true, onError })
  fs.writeFileSync(file, '{"a":')
  await vi.waitFor(() => expect(k.statusOf(list)).toBe('error'), 8000)
  fs.writeFileSync(file, '{"a":2}')
  await vi.waitFor(() => expect([list.a, k.statusOf(list)]).toEqual([2, 'saved']), 8000)
  expect(onError.mock.calls[0][0].code).toBe('UNREADABLE')
}, 20_000)

test('copyOf gives plain data that shares nothing with the list', () => {
  const list = open({ initial: start(), readOnly: true })
  for (const copy of [
    k.copyOf(list).a,
    k.copyOf(list.a),
    k.copyOf(k.snapshot(list.a)),
    k.copyOf([list.a])[0],
  ]) {
    expect(structuredClone(copy)).toStrictEqual(start().a)
    copy.items.push(copy.at.setTime(5), copy.map.clear(), delete copy.n)
  }
  expect([k.copyOf(list), k.copyOf(list.a.n)]).toEqual([start(), 1])
})
