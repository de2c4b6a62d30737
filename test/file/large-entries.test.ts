// A file such as { posts: […] }, whose entries are large: saves cost what changed in them.
import fs from 'node:fs'
import * as k from 'keeplist'
import { describe, expect, test } from 'vitest'
import { open } from '../support/lists'
import { newFile, readJson } from '../support/project'
import { expectWarning } from '../support/warnings'
import { beside, crashCopy, onDisk, ownText } from './support'

const data = () => ({
  posts: Array.from({ length: 3000 }, (_, id) => ({ id, title: `Post ${id} `.padEnd(100, '.') })),
  users: [{ id: 1 }],
})

const sizeOf = (file: string) =>
  beside(file).reduce((sum, name) => sum + fs.statSync(file.replace('list.json', name)).size, 0)

describe.each([
  ["keeplist's own file", ownText],
  ["another program's file", (value) => JSON.stringify(value, null, 2)],
])('%s', (_, print) => {
  function fileOf() {
    const file = newFile()
    fs.writeFileSync(file, print(data()))
    return file
  }

  test('grows by what changed, in the log and in the baseline', async () => {
    if (print !== ownText) expectWarning('UNSTORABLE', 'a value that JSON lacks')
    const file = fileOf()
    const size = sizeOf(file)
    const list = k.createList<any>(file)
    for (const at of [5, 2900]) {
      list.posts[at].title = 'x'
      await k.flush(list)
    }
    k.pending(list, () => list.posts.push({ id: -1, at: new Date(1) }))
    await k.flush(list)
    expect(fs.statSync(`${file}.log`).size).toBeLessThan(2000)
    expect(await onDisk(file)).toEqual(k.snapshot(list))
    await k.close(list)
    expect(sizeOf(file) - size).toBeLessThan(1000)

    const again = open(file)
    k.cancel(again)
    expect([again.posts.length, again.posts[5].title]).toEqual([3000, 'x'])
    k.revert(again)
    expect(k.snapshot(again)).toEqual(data())
  })

  test('two lists push to one entry through folds, and each item is there once', async () => {
    const file = fileOf()
    const lists = [open(file), open(file)]
    const pad = 'x'.repeat(40_000)
    await Promise.all(
      lists.map(async (list, by) => {
        for (let n = 0; n < 15; n++) await k.flush((list.posts.push({ by, n, pad }), list))
      }),
    )
    const added = (await onDisk(file)).posts.slice(3000).map(({ by, n }) => `${by} ${n}`)
    expect([added.length, new Set(added).size]).toEqual([30, 30])
  })

  test('a baseline outlasts an edit by hand that shifts the items', async () => {
    const file = fileOf()
    const first = k.createList<any>(file)
    first.posts[5].title = 'x'
    await k.close(first)
    const edited = readJson(file)
    edited.posts.shift()
    fs.writeFileSync(file, print(edited))
    const list = open(file)
    k.revert(list)
    expect(k.snapshot(list.posts)).toEqual(data().posts.slice(1))
  })

  test.each([
    [7, 'x', []],
    [5, 'by hand', ['SET_ASIDE']],
  ])(
    'after a crash and an edit of item %i, the log applies where it fits',
    async (at, title, codes) => {
      if (!codes.length) expectWarning('CONFLICT', 'while its log held saves')
      const file = fileOf()
      const first = open(file)
      first.posts[5].title = 'x'
      await k.flush(first)
      const copy = crashCopy(file)
      const edited = data()
      edited.posts[at].title = 'by hand'
      fs.writeFileSync(copy, print(edited))
      const heard: string[] = []
      const list = open(copy, { onError: ({ code }) => heard.push(code) })
      expect([list.posts[5].title, list.posts[at].title, heard]).toEqual([title, 'by hand', codes])
    },
  )

  test.each([true, false])(
    'a deleted secret is in no file after closing (track: %s)',
    async (track) => {
      const file = fileOf()
      const list = k.createList<any>(file, { track })
      list.token = list.posts[1].token = 'hunter2'
      k.commit(list)
      await k.flush(list)
      delete list.token
      delete list.posts[1].token
      await k.flush(list)
      if (track) k.commit(list)
      await k.close(list)
      expect(beside(file)).toEqual(['list.json'])
      expect(fs.readFileSync(file, 'utf8')).not.toContain('hunter2')
    },
  )
})

test('a file that is never idle still gets the saves', async () => {
  const file = newFile()
  fs.writeFileSync(file, JSON.stringify({ ...data(), n: 0 }))
  const list = open(file)
  const edit = () => (list.n++, readJson(file).n)
  await expect.poll(edit, { interval: 200, timeout: 30_000 }).toBeGreaterThan(0)
})

test.each([
  ['the whole file', {}, (list: any) => list.posts, 'posts'],
  ['one row', { at: 'blogs' }, (list: any) => list[1].posts, '1'],
])(
  'a large entry in %s keeps its baseline when all of it changed, and one item is edited by hand',
  async (_, options, postsIn, key) => {
    const file = newFile()
    const first = () => ({ posts: data().posts.slice(0, 300) })
    fs.writeFileSync(
      file,
      JSON.stringify('at' in options ? { blogs: [{ id: 1, ...first() }] } : first(), null, 2),
    )
    const list = open(file, options)
    for (const post of postsIn(list)) post.title = 'Short'
    await k.close(list)
    fs.writeFileSync(
      file,
      fs.readFileSync(file, 'utf8').replace('"id": 7,', '"id": 7, "byHand": true,'),
    )

    const again = open(file, options)
    expect(k.stateOf(again, key)).toBe('updated')
    k.revert(again)
    const expected: any[] = first().posts
    expected[7].byHand = true
    expect(k.copyOf(postsIn(again))).toEqual(expected)
  },
)
