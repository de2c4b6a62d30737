// Plays one scenario of the power cuts, and writes its recording to a file. Besides the calls, that
// has { version } with the hash of the data after each run of edits, and { flushed } with its index.
import fs from 'node:fs'
import path from 'node:path'
import { setImmediate as turn } from 'node:timers/promises'
import { record } from '../power/recorder.js'
import { fileOf, SCENARIOS } from '../power/scenarios.js'
import { contentOf, hashOf, readTree, writeTree } from '../power/tree.js'
import { builtFor, discard, edit, firstData, newFile, taskOfChild } from '../support.js'

const { project, name, root, recording } = taskOfChild()
const scenario = SCENARIOS[name]
const { size, torn, inPlace, before = [], work } = scenario
const file = path.join(root, fileOf(scenario))
const { close, createList, flush } = builtFor(file)
const filesIn = (folder) => new Map(readTree(folder).filter(([, content]) => content))

/** Makes three saves elsewhere, and leaves here what the last would if it were interrupted. */
async function tear() {
  const source = newFile(project, firstData(size))
  const list = createList(source)
  const save = async () => (edit(list), await flush(list), filesIn(path.dirname(source)))
  await save()
  const [old, files, data] = [await save(), new Map(), JSON.stringify(list)]
  for (const [item, { bytes }] of await save()) {
    const from = old.get(item)?.bytes.length ?? 0
    const middle = (from + bytes.length) >> 1
    if (bytes.length <= from) files.set(item, old.get(item))
    else
      files.set(item, contentOf(torn === 'cut' ? bytes.subarray(0, middle) : bytes.fill(0, middle)))
  }
  await close(list)
  discard(source)
  writeTree(root, files)
  return data
}

const first = torn ? await tear() : JSON.stringify(size ? firstData(size) : {})
if (size && !torn) fs.writeFileSync(file, first)
const { events, folders, look } = record(root)
if (inPlace)
  fs.renameSync = () => {
    throw Object.assign(new Error('EBUSY: injected'), { code: 'EBUSY' })
  }

let list
let version = 0
events.push({ version: hashOf(first) })

function onError(error) {
  if (!(torn === 'zeroed' && error.code === 'SET_ASIDE')) throw error
}

async function save(change = edit) {
  list ??= createList(file, { debounce: 60_000, maxWait: 60_000, onError })
  change(list)
  const flushed = ++version
  events.push({ version: hashOf(JSON.stringify(list)) })
  await flush(list)
  events.push({ flushed })
}

const fileStat = () => fs.statSync(file)
const bytesOnDisk = () =>
  [...filesIn(root).values()].reduce((sum, { bytes }) => sum + bytes.length, 0)
const setPads = (pad) => (data) => {
  for (let n = 0; n < 100; n++) data[`k${n}`].pad = pad
}

const ACTIONS = {
  save,
  fill: () => save((data) => Object.assign(data, firstData('small'))),
  grow: () => save(setPads(firstData('large').k0.pad)),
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
  async saveThroughFold() {
    const { ino } = fileStat()
    let count = 0
    for (; fileStat().ino === ino; count++) {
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
