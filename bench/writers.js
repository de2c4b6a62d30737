// npm run bench:writers: how many saves busy processes make on one file, and how evenly.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { pathToFileURL } from 'node:url'

const WRITERS = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1, 2, 16, 32]
/** Entries of about 200 bytes: a file that each save replaces, and one that has a log. */
const SIZES = { Small: 10, Large: 5000 }
const TIME = 3000
/** The same processes write twice. In the first round, each also compiles the code that saves. */
const ROUNDS = ['First', 'Second']

const dist = path.resolve(process.env.KEEPLIST_DIST ?? path.join(import.meta.dirname, '../dist'))
const { close, createList, flush } = await import(
  pathToFileURL(path.join(dist, 'esm/main.node.js'))
)

/** Sends a message to the parent, and resolves to its answer. */
const ask = async (message) => (process.send(message), (await once(process, 'message'))[0])

async function write(file, name) {
  const list = createList(file)
  let made = 0
  for (let end = await ask('ready'); end !== 'close';) {
    let [saves, longest] = [0, 0]
    while (Date.now() < end) {
      const start = performance.now()
      list[name] = ++made
      await flush(list)
      longest = Math.max(longest, performance.now() - start)
      if (Date.now() <= end) saves++
    }
    end = await ask({ saves, made, longest })
  }
  await close(list)
  process.disconnect()
}

async function measure(entries, count) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-writers-'))
  const file = path.join(folder, 'list.json')
  const rows = Array.from({ length: entries }, (_, n) => [`k${n}`, { n, pad: 'x'.repeat(180) }])
  await close(createList(file, { initial: Object.fromEntries(rows) }))
  const writers = Array.from({ length: count }, (_, n) =>
    fork(import.meta.filename, [file, `w${n}`]),
  )
  const all = (event) => Promise.all(writers.map(async (writer) => (await once(writer, event))[0]))
  const tell = (message) => writers.forEach((writer) => writer.send(message))
  try {
    await all('message')
    const rounds = []
    while (rounds.length < ROUNDS.length) {
      tell(Date.now() + TIME)
      rounds.push(await all('message'))
    }
    tell('close')
    await all('exit')
    const stored = JSON.parse(fs.readFileSync(file, 'utf8'))
    rounds.at(-1).forEach(({ made }, n) => assert.equal(stored[`w${n}`], made))
    return rounds
  } finally {
    for (const writer of writers) writer.kill()
    fs.rmSync(folder, { recursive: true, force: true })
  }
}

async function report() {
  const load = os.loadavg()[0].toFixed(1)
  console.log(
    `Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}, load ${load}\n`,
  )
  console.log(
    '| List | Writers | Round | Saves | Of 2 writers | Fewest | Most | Longest save, ms |',
  )
  console.log('| - | -: | - | -: | -: | -: | -: | -: |')
  for (const [size, entries] of Object.entries(SIZES)) {
    const ofTwo = []
    for (const count of WRITERS) {
      for (const [round, results] of (await measure(entries, count)).entries()) {
        const saves = results.map((result) => result.saves)
        const total = saves.reduce((sum, some) => sum + some)
        if (count === 2) ofTwo[round] = total
        const share = ofTwo[round] ? `${Math.round((100 * total) / ofTwo[round])}%` : ''
        const longest = Math.round(Math.max(...results.map((result) => result.longest)))
        const cells = [
          size,
          count,
          ROUNDS[round],
          total,
          share,
          Math.min(...saves),
          Math.max(...saves),
          longest,
        ]
        console.log(`| ${cells.join(' | ')} |`)
      }
    }
  }
}

await (process.send ? write(...process.argv.slice(2)) : report())
