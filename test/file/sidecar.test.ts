// A file and its sidecar are of the same save, whatever follows a crash.
import fs from 'node:fs'
import * as k from 'keeplist'
import { afterEach, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { beside, crashCopy, fileOf, LARGE, rows, textOf } from './support'

afterEach(() => void vi.restoreAllMocks())

const print = (data: object) => `${JSON.stringify(data, null, 2)}\n`
const states = (list) => k.changes(list).map(({ key, state }) => `${key} ${state}`)

/** What a crash leaves just before the save replaces the file, and just after. */
async function crashesIn(file: string, edit: (list: any) => unknown) {
  const list = open(file)
  const copies: string[] = []
  const { renameSync } = fs
  const spy = vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
    if (to === file) copies.push(crashCopy(file))
    renameSync(from, to)
    if (to === file) copies.push(crashCopy(file))
  })
  edit(list)
  await k.close(list)
  spy.mockRestore()
  return copies
}

const DATA = { a: { n: 1 }, posts: [{ id: 1 }, { id: 2 }], note: 'old' }

test.each<[string, (list: any) => unknown, string]>([
  ['a changed field', (list) => list.a.n++, 'a updated'],
  ['a new entry', (list) => (list.b = {}), 'b added'],
  ['a deleted entry', (list) => delete list.a, 'a deleted'],
  ['a changed item', (list) => (list.posts[1].seen = true), 'posts updated'],
  ['a removed item', (list) => list.posts.shift(), 'posts updated'],
])(
  'after a crash in the save of %s, a file edited by hand gets its own states',
  async (_, edit, state) => {
    const copies = await crashesIn(fileOf(print(DATA)), edit)
    for (const [at, expected] of [[], [state]].entries()) {
      const data = JSON.parse(textOf(copies[at]))
      const edited = { ...data, note: 'new', posts: [{ id: 0 }, ...data.posts] }
      fs.writeFileSync(copies[at], JSON.stringify(edited, null, '\t'))
      const list = open(copies[at])
      expect(states(list)).toEqual(expected)
      await k.close(list)
      expect(beside(copies[at])).not.toContain('list.json.keeplist.next')
      expect(states(open(copies[at]))).toEqual(expected)
    }
  },
)

test('a waiting sidecar is not judged by a file that is half saved', async () => {
  const [before] = await crashesIn(fileOf(print(DATA)), (list) => list.a.n++)
  fs.mkdirSync(`${before}.lock`)
  fs.writeFileSync(before, '{ "a": ')
  expect(() => k.createList(before)).toThrow(/list\.json/)
  fs.writeFileSync(before, print(DATA))
  expect(states(open(before))).toEqual([])
})

test('a sidecar is settled though a log and a leftover backup lie beside it', async () => {
  const [, after] = await crashesIn(fileOf(print(rows(LARGE))), (list) => list.k0.n++)
  fs.writeFileSync(`${after}.keeplist-backup`, print(rows(LARGE)))
  const list = open(after)
  list.k1.n++
  await k.flush(list)
  expect(beside(after)).not.toContain('list.json.keeplist.next')
  expect(states(open(crashCopy(after)))).toEqual(['k0 updated', 'k1 updated'])
})

test.each(['', '\r'])(
  'a write in place that stopped at %j gets its last line break',
  async (end) => {
    const file = fileOf(`{ "a": 2 }${end}`)
    fs.writeFileSync(`${file}.keeplist-backup`, '{ "a": 1 }\r\n')
    const list = open(file, { track: false })
    list.a++
    await k.close(list)
    expect(textOf(file)).toBe('{ "a": 3 }\r\n')
  },
)
