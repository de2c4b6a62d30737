// One edit in a file of lowdb's shape, `{ posts: […] }`, which lowdb wrote.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { JSONFilePreset } from 'lowdb/node'
import { close, createList, flush } from './keeplist.js'
import { repeat, time } from './measure.js'

export async function measurePosts(size) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-bench-'))
  const file = path.join(folder, 'db.json')
  const posts = Array.from({ length: size }, (_, id) => ({ id, title: `Post ${id}`, tags: ['a'] }))
  let last
  const edits = (rounds, data, save) =>
    repeat(rounds, (round) =>
      time(() => {
        data.posts[(last = (round * 7919) % size)].title = `Edit ${last}`
        return save()
      }),
    )
  try {
    const low = await JSONFilePreset(file, { posts })
    const lowdb = await edits(7, low.data, () => low.write())
    const db = createList(file)
    const keeplist = await edits(101, db, () => flush(db))
    await close(db)
    assert.equal(JSON.parse(fs.readFileSync(file, 'utf8')).posts[last].title, `Edit ${last}`)
    return { keeplist, lowdb }
  } finally {
    fs.rmSync(folder, { recursive: true, force: true })
  }
}
