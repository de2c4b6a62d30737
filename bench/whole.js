// Whole processes, from start to exit. Libraries take turns, so that a slow moment hits them alike.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { median } from './measure.js'

export const LIBRARIES = ['keeplist', 'lowdb', 'nedb', 'sqlite']

/** NeDB needs minutes for each process at this size. */
const isTooSlow = (library, size) => library === 'nedb' && size > 100_000

// Extra certificates would be loaded by every process, and hide the differences.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined }
const runIn =
  (program) =>
  (...args) =>
    execFileSync(program, args, { cwd: import.meta.dirname, env })

function seed(node, library, file, size) {
  const code = `import { pairsOf } from './data.js'
    import { seed } from './scripts/${library}.js'
    await seed(process.argv[1], pairsOf(${size}))`
  node('--max-old-space-size=8192', '--input-type=module', '-e', code, file)
}

function runScript(node, library, work, file, size) {
  const start = performance.now()
  const [result, peak] = JSON.parse(node('script.js', library, work, file, size))
  return { time: performance.now() - start, result, peak: peak / 1024 }
}

/** For each work and library, the median milliseconds and peak MiB. */
export function measureScripts(size, libraries = LIBRARIES, program = process.execPath) {
  const node = runIn(program)
  const hasSqlite = `${node('-p', "process.versions.sqlite ?? ''")}`.trim() !== ''
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-bench-'))
  const rounds = size > 100_000 ? 3 : size > 1000 ? 5 : 21
  const taking = libraries.filter(
    (name) =>
      LIBRARIES.includes(name) && !isTooSlow(name, size) && (name !== 'sqlite' || hasSqlite),
  )
  const fileOf = (library) => path.join(root, `${library}.db`)
  const figures = {}
  try {
    for (const library of taking) seed(node, library, fileOf(library), size)
    for (const work of ['readOne', 'readAll', 'editOne']) {
      console.error(`${size} entries: a script that does ${work}`)
      const runs = Object.fromEntries(taking.map((library) => [library, []]))
      for (let round = 0; round < rounds; round++) {
        for (const library of taking) {
          const run = runScript(node, library, work, fileOf(library), size)
          // Each edit builds on the last, which shows that it was saved.
          assert.equal(
            run.result,
            { readOne: 99, readAll: 49.5 * size, editOne: 100 + round }[work],
          )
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
