// How cost grows with size. Each figure is the ratio of two sizes measured in turn in this run.
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { close, createList, flush } from './keeplist.js'

const ROUNDS = 9
const MUTATIONS = 20_000
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-bench-'))
let files = 0

/** A stored list whose saves wait for `flush`, so that they stay out of the timings. */
const open = (initial) =>
  createList(path.join(folder, `${files++}.json`), { initial, debounce: 60_000 })

const median = (times) => times.sort((a, b) => a - b)[times.length >> 1]

function time(work) {
  const start = performance.now()
  work()
  return performance.now() - start
}

/** The median of what `measure` returns for each subject. The first round only warms up. */
async function compare(subjects, measure) {
  const times = subjects.map(() => [])
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [at, subject] of subjects.entries()) times[at].push(await measure(subject, round))
  }
  return times.map((each) => median(each.slice(1)))
}

function report(name, [small, large], count) {
  const each = (total, n) => `${((total / n) * 1000).toFixed(2)} µs`
  const ratio = large / count[1] / (small / count[0])
  console.log(
    name.padEnd(18),
    each(small, count[0]).padStart(10),
    each(large, count[1]).padStart(10),
    `${ratio.toFixed(2)}×`.padStart(8),
  )
}

const heading = (title) =>
  console.log(`\n${title.padEnd(18)} ${'1,000'.padStart(10)} ${'100,000'.padStart(10)}    ratio`)

const row = (n) => ({ name: `user ${n}`, age: n, address: { floor: n } })

const MUTATE = {
  'set a field': (list, key) => list[key].age++,
  'set a nested field': (list, key) => list[key].address.floor++,
  'replace an entry': (list, key, n) => (list[key] = row(n)),
  'add, then delete': (list, key) => {
    list[`new-${key}`] = row(0)
    delete list[`new-${key}`]
  },
}

async function oneMutation() {
  heading('Entries in list')
  const subjects = [1_000, 100_000].map((size) => ({
    list: open(Object.fromEntries(Array.from({ length: size }, (_, n) => [`u${n}`, row(n)]))),
    // As many distinct entries in both, spread over the whole list.
    keys: Array.from({ length: 1_000 }, (_, n) => `u${(n * size) / 1_000}`),
  }))
  for (const { list } of subjects) await flush(list)
  for (const [name, mutate] of Object.entries(MUTATE)) {
    const times = await compare(subjects, ({ list, keys }) =>
      time(() => {
        for (let n = 0; n < MUTATIONS; n++) mutate(list, keys[n % keys.length], n)
      }),
    )
    report(name, times, [MUTATIONS, MUTATIONS])
  }
  for (const { list } of subjects) await close(list)
}

async function pushes() {
  heading('Items pushed')
  const counts = [1_000, 100_000]
  const times = await compare(counts, async (count) => {
    const list = open({ log: { lines: [] } })
    const took = time(() => {
      for (let n = 0; n < count; n++) list.log.lines.push({ n })
    })
    if (list.log.lines.length !== count) throw new Error('Items were lost')
    await close(list)
    return took
  })
  report('one push', times, counts)
}

try {
  console.log(`Node ${process.version}, ${os.cpus()[0]?.model}. Median of ${ROUNDS} rounds.`)
  await oneMutation()
  await pushes()
} finally {
  fs.rmSync(folder, { recursive: true, force: true })
}
