import fs from 'node:fs'
import { add, changes, close, exclusive, flush, revert, snapshot } from 'keeplist'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { beside, crashCopy, fsError, takeLockAway } from '../file/support'
import { newFile, readJson, run, start } from '../support/project'
import { expectWarning } from '../support/warnings'
import { asLines, fileOf, open, padded, states, textOf } from '../rows/support'

afterEach(() => void vi.restoreAllMocks())

const linesOf = (file: string) =>
  textOf(file)
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))

describe.each([
  ['a small file', 4],
  ['a file with a log', 1500],
])('in %s', (_, count) => {
  test('positions stay as keys while another writer inserts and removes rows', async () => {
    const file = fileOf({ rows: padded(count, false) })
    const [rows, db] = [open(file, { at: 'rows' }), open(file, { track: false })]
    const held = rows[2]
    held.mine = true
    db.rows.splice(0, 2, { n: -1, new: 1 }, db.rows[1], { n: -2, new: 2 })
    db.rows.shift()
    await flush(db)
    await flush(rows)
    expect([rows[2] === held, 0 in rows, states(rows)]).toEqual([true, false, ['2 updated']])
    await close(db)
    await close(rows)
    expect(readJson(file).rows.slice(0, 3)).toMatchObject([
      { n: 1 },
      { n: -2 },
      { n: 2, mine: true },
    ])
  })

  test('lists of two collections and of the whole file lose nothing', async () => {
    expectWarning('BAD_ARGUMENT', 'revert() removed every entry', '["users"]')
    const file = fileOf({ posts: padded(count), users: [], name: 'a' })
    const lists = [open(file, { at: 'posts' }), open(file, { at: 'users' }), open(file)]
    const [posts, users, db] = lists
    for (let round = 1; round <= 3; round++) {
      posts[round].n = -round
      add(users, { id: round })
      db.name += round
      await Promise.all(lists.map(flush))
    }
    const copy = crashCopy(file)
    expect(states(open(copy, { at: 'posts' }))).toEqual(['1 updated', '2 updated', '3 updated'])
    expect([states(open(copy, { at: 'users' })).length, states(open(copy))]).toEqual([
      3,
      ['name setted'],
    ])
    for (const list of lists) revert(list)
    for (const list of lists) await close(list)
    expect(readJson(file)).toEqual({ posts: padded(count), users: [], name: 'a' })
    expect(beside(file)).toEqual(['list.json'])
  })

  test('an edit by hand is merged with what was saved', async () => {
    const file = fileOf({ posts: padded(count), users: [] })
    const [posts, users] = [open(file, { at: 'posts' }), open(file, { at: 'users' })]
    posts[1].n = -1
    add(users, { id: 'u' })
    await flush(users)
    await flush(posts)
    const edited = readJson(file)
    edited.posts.unshift({ id: 'hand' })
    fs.writeFileSync(file, JSON.stringify(edited))
    add(posts, { id: 'last' })
    await close(posts)
    await close(users)
    const saved = readJson(file)
    expect(saved.posts.map(({ id }: any) => id)).toEqual(['hand', ...Array(count).keys(), 'last'])
    expect([saved.posts[2].n, saved.users]).toEqual([-1, [{ id: 'u' }]])
    expect(states(open(file, { at: 'posts' }))).toEqual(['1 updated', 'last added'])
  })

  test.each(['writeSync', 'fsync', 'fdatasync', 'renameSync'])(
    'a row is added once after %s fails',
    async (name) => {
      const file = fileOf(asLines(padded(count, false)), 'rows.jsonl')
      const [one, two] = [open(file, { onError() {} }), open(file)]
      add(one, 'one')
      vi.spyOn(fs, name as 'fsync').mockImplementationOnce((_, then) => {
        if (name.endsWith('Sync')) throw fsError('EIO')
        setImmediate(then, fsError('EIO'))
      })
      await flush(one).catch(() => {})
      vi.restoreAllMocks()
      add(two, 'two')
      await close(two)
      await close(one)
      expect(linesOf(file).slice(count).sort()).toEqual(['one', 'two'])
    },
  )

  test('exclusive counts once when its lock is taken away', async () => {
    const file = fileOf(padded(count))
    const list = open(file)
    let runs = 0
    await exclusive(list, () => {
      if (!runs++) takeLockAway(file)
      list[0].n++
      add(list, { id: 'new' })
    })
    await close(list)
    expect([readJson(file)[0].n, readJson(file).length]).toEqual([1, count + 1])
  })

  test('two processes that append and count lose nothing', async () => {
    const file = fileOf(asLines(padded(count, false)), 'rows.jsonl')
    const script = `const k = require('keeplist'), list = k.createList(process.argv[2]);
      (async () => {
        for (let n = 0; n < 25; n++) {
          k.add(list, 'same')
          await k.exclusive(list, () => list[0].n++)
        }
        k.add(list, 'at exit')
        process.exit()
      })()`
    const ended = await Promise.all([1, 2].map(() => run(script, { args: [file] })))
    expect(ended).toMatchObject(Array(2).fill({ code: 0, stderr: '' }))
    const rows = linesOf(file)
    expect([rows[0].n, rows.length - count]).toEqual([50, 52])
    expect(changes(open(file)).length).toBe(53)
  })

  test('a killed writer leaves every flushed row, each with its state', async () => {
    const file = fileOf({ posts: padded(count), users: [1] })
    const script = `const k = require('keeplist'), fs = require('fs');
      const posts = k.createList(process.argv[2], { at: 'posts' });
      (async () => {
        for (let round = 0; ; round++) {
          k.transaction(posts, () => k.add(posts, { id: 'p' + ++posts[0].n }))
          await k.flush(posts)
          fs.writeSync(1, posts[0].n + (round === 2 ? ' ready\\n' : '\\n'))
        }
      })()`
    for (let round = 0; round < 4; round++) {
      const writer = start(script, { args: [file] })
      await writer.printed('ready')
      setTimeout(() => writer.child.kill('SIGKILL'), round * 7)
      const flushed = parseInt((await writer.ended).stdout.trim().split('\n').at(-1)!)
      const posts = open(file, { at: 'posts' })
      const { n } = posts[0]
      expect(n).toBeGreaterThanOrEqual(flushed)
      expect([Object.keys(posts).length, changes(posts).length]).toEqual([count + n, n + 1])
      await close(posts)
    }
  })
})

test('a fold in the background keeps a file of ours readable', async () => {
  const file = newFile()
  const posts = open(file, { at: 'posts', initial: padded(1500), track: false })
  await flush(posts)
  posts[1].n = -1
  await flush(posts)
  await vi.waitFor(() => expect(beside(file)).not.toContain('list.json.log'), 10_000)
  expect(readJson(file)).toEqual({ posts: Object.values(snapshot(posts)) })
})
