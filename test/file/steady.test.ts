// The bookkeeping of a list that is never committed stays small, and the same from save to save.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'
import { fileOf, LARGE, textOf } from './support'

const bookLine = (file: string) => /"\$keeplist".*/.exec(textOf(file))?.[0]
const row = (n: number) => ({ n, at: new Date(n), pad: 'x'.repeat(200) })

async function edit(file: string, change: (list: any) => unknown, options = {}) {
  const list = open(file, options)
  change(list)
  await k.close(list)
}

const fill = (count: number) => (list: any) => {
  for (let n = 0; n < count; n++) list[`k${n}`] = row(n)
}

test.each([10, LARGE])('%i added entries with Dates share one short line', async (count) => {
  const file = newFile()
  await edit(file, fill(count))
  const line = '"$keeplist": {"format":3,"added":{"except":[]},"tagged":{"except":[]}}'
  expect(bookLine(file)).toBe(line)
  await edit(file, (list) => ((list.more = row(-1)), list.k3.n++, delete list.k4))
  expect(bookLine(file)).toBe(line)

  const list = open(file)
  expect([list.k7.at, list.more.at, list.k3.n]).toEqual([new Date(7), new Date(-1), 4])
  expect(k.changes(list).map(({ state }) => state)).toEqual(Array(count).fill('added'))
})

test.each([20, LARGE])('among %i added entries, the others keep their states', async (count) => {
  const file = newFile()
  const initial = { kept: { $date: 'soon' }, edited: row(1), gone: row(2) }
  await edit(file, fill(count), { initial })
  await edit(file, (list) => {
    list.edited.at = new Date(9)
    delete list.gone
    k.pending(list, () => ((list.draft = 1), delete list.k1))
  })
  await edit(file, (list) => list.k2.n++)

  const list = open(file)
  const states = ['kept', 'edited', 'gone', 'k0', 'k2'].map((key) => k.stateOf(list, key))
  expect(states).toEqual(['never', 'updated', 'deleted', 'added', 'added'])
  k.cancel(list)
  for (const key of ['edited', 'gone']) k.revert(list, key)
  expect(k.snapshot(list)).toMatchObject({ ...initial, k1: row(1) })
  expect([k.stateOf(list, 'k1'), list.draft]).toEqual(['added', undefined])
})

test('a commit of a few entries, and then of most, is kept in a large file', async () => {
  const file = newFile()
  await edit(file, fill(LARGE))
  await edit(file, (list) => k.commit(list, 'k5'))
  expect(bookLine(file)).toContain('"added":{"except":["k5"]}')
  await edit(file, (list) => {
    for (let n = 0; n < 900; n++) k.commit(list, `k${n}`)
  })
  const list = open(file)
  expect(k.changes(list).map(({ key }) => key)).toEqual(Object.keys(list).slice(900))
})

test("another program's file and a serializer's text name the exceptions too", async () => {
  expectWarning('UNSTORABLE', 'a value that JSON lacks')
  const file = fileOf('{\n    "a": { "$date": "soon" }\n}\n')
  await edit(file, fill(10))
  expect(JSON.parse(textOf(file)).$keeplist).toEqual({ format: 3, tagged: { except: ['a'] } })
  expect(k.snapshot(open(file))).toMatchObject({ a: { $date: 'soon' }, k3: row(3) })

  const [other, serializer] = [newFile(), { parse: JSON.parse, stringify: JSON.stringify }]
  await edit(other, fill(10), { serializer })
  expect(JSON.parse(textOf(other)).$keeplist.added).toEqual({ except: [] })
  const list = open(other, { serializer })
  expect([k.stateOf(list, 'k3'), list.k3.at]).toEqual(['added', new Date(3)])
})

test('git merges a branch that adds an entry with one that edits another', async () => {
  const file = newFile()
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com']
  const git = (...args: string[]) =>
    execFileSync('git', [...identity, ...args], { cwd: path.dirname(file), stdio: 'pipe' })
  const commit = async (change: (list: any) => unknown) => {
    await edit(file, change)
    git('add', '.')
    git('commit', '-m', 'Edit')
  }
  git('init', '-b', 'main')
  await commit(fill(LARGE))
  git('checkout', '-b', 'other')
  await commit((list) => (list.more = row(-1)))
  git('checkout', 'main')
  await commit((list) => (list.k5.n = -5))
  git('merge', 'other')
  expect(fs.statSync(file).size).toBeGreaterThan(2 ** 18)
  expect(k.snapshot(open(file))).toMatchObject({ more: row(-1), k5: { n: -5 } })
})
