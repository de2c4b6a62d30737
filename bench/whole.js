// Whole processes, from start to exit. Libraries take turns, so that a slow moment hits them alike.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { postsOf } from './data.js'
import { median } from './measure.js'

export const LIBRARIES = ['keeplist', 'lowdb', 'nedb', 'sqlite']

/**
 * The works in order, each with its right result. `insertAll` leaves the file for the next three.
 * Each edit builds on the last, which shows that it was saved.
 */
const WORKS = {
  insertAll: { result: (size) => size },
  readOne: { result: () => 99 },
  readAll: { result: (size) => 49.5 * size },
  editOne: { result: (size, round) => 100 + round },
  readPost: { result: () => 99, onPosts: true },
  editPost: { result: (size, round) => 91 + round, onPosts: true },
}

const READS_POSTS = ['keeplist', 'lowdb']

/** NeDB needs minutes for each process at this size. */
const isTooSlow = (library, size) => library === 'nedb' && size > 100_000

// The environment is empty: extra certificates, for one, would load in every process and hide the differences.
const runIn =
  (program) =>
  (...args) =>
    execFileSync(program, args, { cwd: import.meta.dirname, env: {} })

function runScript(node, library, work, file, size) {
  const start = performance.now()
  const [result, peak] = JSON.parse(node('script.js', library, work, file, size))
  return { time: performance.now() - start, result, peak: peak / 1024 }
}

function emptyFolder(folder) {
  fs.rmSync(folder, { recursive: true, force: true })
  fs.mkdirSync(folder)
}

/** For each work and library, the median milliseconds and peak MiB. */
export function measureScripts(size, libraries = LIBRARIES, program = process.execPath) {
  const node = runIn(program)
  const hasSqlite = `${node('-p', "process.versions.sqlite ?? ''")}`.trim() !== ''
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-bench-'))
  const rounds = size > 100_000 ? 3 : size > 1000 ? 7 : 41
  const able = libraries.filter(
    (name) =>
      LIBRARIES.includes(name) && !isTooSlow(name, size) && (name !== 'sqlite' || hasSqlite),
  )
  const fileOf = (library, onPosts) => path.join(root, library, onPosts ? 'posts.json' : 'list.db')
  const figures = {}
  try {
    for (const [work, { result, onPosts }] of Object.entries(WORKS)) {
      console.error(`${size} entries: a script that does ${work}`)
      const taking = able.filter((name) => !onPosts || READS_POSTS.includes(name))
      const runs = Object.fromEntries(taking.map((library) => [library, []]))
      if (work === 'readPost') {
        const text = JSON.stringify({ posts: postsOf(size) }, null, 2)
        for (const library of taking) fs.writeFileSync(fileOf(library, true), text)
      }
      for (let round = 0; round < rounds; round++) {
        for (const library of taking) {
          if (work === 'insertAll') emptyFolder(path.join(root, library))
          const run = runScript(node, library, work, fileOf(library, onPosts), size)
          assert.equal(run.result, result(size, round))
          runs[library].push(run)
        }
      }
      const medians = (field) =>
        Object.fromEntries(
          taking.map((name) => [name, median(runs[name].map((run) => run[field]))]),
        )
      figures[work] = medians('time')
      if (work === 'editOne') figures.peak = medians('peak')
    }
  } finally {
    fs.rmSync(root, { recursive: true, force: true })
  }
  return figures
}
