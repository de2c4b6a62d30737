// Plays one scenario of the power cuts, and writes its recording to a file. Besides the calls, that
// has { version } with the hash of the view after each run of edits, and { flushed } with its index.
import fs from 'node:fs'
import path from 'node:path'
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises'
import { stopScanner } from '../../systems/windows.js'
import { record } from '../power/recorder.js'
import { fileOf, SCENARIOS } from '../power/scenarios.js'
import { hashOf, readTree, writeTree } from '../power/tree.js'
import { padOf, Subject } from '../subject.js'
import { discard, taskOfChild } from '../support.js'

stopScanner()
const { name, root, recording, ...task } = taskOfChild()
const { size, torn, inPlace, mounted, after = 0, before = [], work } = SCENARIOS[name]
const subject = new Subject(task)
const file = path.join(root, fileOf(subject))
const { close, createList, flush } = subject.keeplist
const edit = (list) => subject.edit(list)
const filesIn = (folder) => new Map(readTree(folder).filter(([, content]) => content))

/**
 * Makes three saves elsewhere, and leaves the files of the second here. Resolves to the data after
 * the last two, and to what the third added to each file.
 */
async function rehearse() {
  const source = subject.newFile()
  const list = subject.open(source)
  async function save() {
    edit(list)
    await flush(list)
    return { data: subject.view(list), files: filesIn(path.dirname(source)) }
  }
  await save()
  const [second, third] = [await save(), await save()]
  await close(list)
  discard(source)
  writeTree(root, second.files)
  const tails = [...third.files]
    .map(([item, { bytes }]) => [item, bytes.subarray(second.files.get(item)?.bytes.length)])
    .filter(([, tail]) => tail.length)
  if (!tails.length) throw new Error('the save added nothing that could be torn')
  return { first: second.data, unfinished: third.data, tails }
}

const { first, unfinished, tails } = torn
  ? await rehearse()
  : { first: size ? subject.expected(after) : subject.view(createList()) }
function appendTails(change) {
  for (const [item, tail] of tails) fs.appendFileSync(path.join(root, item), change(tail))
}

if (torn === 'cut') appendTails((tail) => tail.subarray(0, tail.length >> 1))
if (torn === 'zeroed') appendTails((tail) => tail.fill(0, tail.length >> 1))
if (size && !torn) subject.newFile(file)
if (after) {
  const earlier = subject.open(file)
  while (edit(earlier) < after);
  await close(earlier)
}
const { events, folders, look } = record(root)
const { renameSync } = fs
fs.renameSync = (from, to) => {
  if (inPlace || (mounted && to === file))
    throw Object.assign(new Error('EBUSY: injected'), { code: 'EBUSY' })
  renameSync(from, to)
}

let list
let version = 0
events.push({ version: hashOf(first) })
// A writer that is killed before its fsync leaves a save that only the system's cache holds.
if (torn === 'unsynced') {
  appendTails((tail) => tail)
  events.push({ version: hashOf(unfinished) })
  version++
}

function onError(error) {
  if (!(torn === 'zeroed' && error.code === 'SET_ASIDE')) throw error
}

async function save(change = edit) {
  list ??= subject.open(file, { debounce: 60_000, maxWait: 60_000, onError })
  change(list)
  const flushed = ++version
  events.push({ version: hashOf(subject.view(list)) })
  await flush(list)
  events.push({ flushed })
}

const fileStat = () => fs.statSync(file)
const bytesOnDisk = () =>
  [...filesIn(root).values()].reduce((sum, { bytes }) => sum + bytes.length, 0)
const setPads = (pad) => (data) => {
  for (let n = 0; n < 100; n++) subject.rows.get(data, `k${n}`).pad = pad
}

const ACTIONS = {
  save,
  fill: () => save((data) => Object.assign(data, subject.firstData())),
  grow: () => save(setPads(padOf('large'))),
  shrink: () => save(setPads('')),
  /** The second save is asked for while the first is under way. */
  overlap: () => Promise.all([save(), turn().then(() => save())]),
  async close() {
    await close(list)
    list = undefined
  },
  /** Saves until what lies beside the file is larger than it, so that the next save folds. */
  async outgrow() {
    while (bytesOnDisk() <= 2 * fileStat().size) await save()
  },
  /** For a slow fold. A save that waited for it would add a cut point with each try of the lock. */
  async saveIntoFold() {
    const { mtimeMs } = fileStat()
    await save()
    await save()
    for (let count = 0; fileStat().mtimeMs === mtimeMs; count++) {
      if (count > 1000) throw new Error('no fold began')
      await sleep(20)
    }
  },
  async saveThroughFold() {
    const { mtimeMs } = fileStat()
    let count = 0
    for (; fileStat().mtimeMs === mtimeMs; count++) {
      if (count > 200) throw new Error('no fold began')
      await save()
    }
    if (count < 2) throw new Error('no save was made during the fold')
  },
}

for (const action of before) await ACTIONS[action]()
const start = events.length
for (const action of work) await ACTIONS[action]()
look()
fs.writeFileSync(recording, JSON.stringify({ events, folders, start }))
// An orderly end would fold a list that the scenario leaves open.
process.kill(process.pid, 'SIGKILL')
