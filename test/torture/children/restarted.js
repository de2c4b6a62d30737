// Opens what a disk may hold at each cut point of a recording, as a program would after a restart.
import fs from 'node:fs'
import path from 'node:path'
import { stopScanner } from '../../systems/windows.js'
import { Disk } from '../power/disk.js'
import { fileOf, SCENARIOS } from '../power/scenarios.js'
import { statesOf } from '../power/states.js'
import { describeTree, hashOf, keyOf, writeTree } from '../power/tree.js'
import { Subject } from '../subject.js'
import { seeded, taskOfChild, tell } from '../support.js'

stopScanner()
const { project, name, layout, size, recording, seed, states } = taskOfChild()
const scenario = SCENARIOS[name]
const { events, folders, start } = JSON.parse(fs.readFileSync(recording))
const subject = new Subject({ project, layout, size })
const { close, flush } = subject.keeplist
const limit = Math.max(states.limit, scenario.limit ?? 0)
const versions = events.filter((event) => event.version).map((event) => event.version)

// These files are thrown away, and waiting for the real disk would take most of the time.
fs.fsyncSync = fs.fdatasyncSync = () => {}
fs.fsync = fs.fdatasync = (_, then) => setImmediate(then)

/** Resolves to the version that the tree holds, and throws if it cannot be opened or saved to. */
async function restart(root) {
  const file = path.join(root, fileOf(subject))
  // Only these two have to be matched with a file that has changed.
  const isUnsettled = ['.keeplist.next', '.log'].some((end) => fs.existsSync(file + end))
  const edited = isUnsettled ? await subject.foundAfterEdit(file) : undefined
  const reports = []
  const open = () => subject.open(file, { onError: (error) => reports.push(error) })
  const list = open()
  const view = subject.view(list)
  try {
    list.later = { id: 'later' }
    await flush(list)
    const next = open()
    const saved = subject.view(next)
    await close(next)
    if (saved !== subject.view(list)) throw new Error('the next save went wrong')
  } finally {
    await close(list)
  }
  subject.assertTidy(file)
  const error = reports.find(({ code }) => code !== 'SET_ASIDE')
  if (error) throw error
  const [plain, byHand] = [view, edited?.view ?? view].map((one) =>
    versions.lastIndexOf(hashOf(one)),
  )
  if (plain < 0) throw new Error('half a save')
  if (byHand < 0) throw new Error('half a save after an edit by hand')
  const version = Math.min(plain, byHand)
  // The report ends with the name of the copy.
  return { version, setAside: reports[0]?.message.split('.').at(-2) }
}

const verdicts = new Map()

async function verdictOn(tree, key) {
  if (!verdicts.has(key)) {
    const root = fs.mkdtempSync(path.join(project, 'torture-'))
    writeTree(root, tree)
    verdicts.set(key, await restart(root).catch((error) => ({ fault: error.message })))
    fs.rmSync(root, { recursive: true })
  }
  return verdicts.get(key)
}

/** Gives the outcome of each distinct state. The event at `ignored` is left out. */
async function* cuts(ignored) {
  const disk = new Disk(folders, seed)
  const random = seeded(seed)
  // A tree is opened once, but judged again after each flush, which may make it too old.
  const [counted, faulty] = [new Set(), new Set()]
  let flushed = 0
  for (const [index, event] of events.entries()) {
    if (index !== ignored) disk.apply(event, index)
    flushed = Math.max(flushed, event.flushed ?? 0)
    if (event.seen && event.seen !== keyOf(disk.cached()))
      throw new Error(`A call before event ${index} changed the files, and the recorder missed it`)
    if (index < (ignored ?? start - 1) || event.seen) continue
    // Waiting for the lock changes entries hundreds of times. Until the next sync, a later cut can
    // leave all that an earlier one can, so the last few stand for the rest.
    if (index < events.length - 5 && events.slice(index, index + 5).every(({ entries }) => entries))
      continue
    for (const tree of statesOf(disk, { ...states, limit }, random)) {
      const key = keyOf(tree)
      const { version, setAside, fault } = await verdictOn(tree, key)
      const wrong = fault ?? (version < flushed && `save ${flushed} is lost`)
      if (wrong && !faulty.has(key)) {
        faulty.add(key)
        yield { fault: `cut after event ${index}: ${wrong}. On the disk: ${describeTree(tree)}` }
      }
      if (counted.has(key)) continue
      counted.add(key)
      yield { outcome: wrong ? 'faulty' : setAside ? `opened, .${setAside} kept` : 'opened' }
    }
  }
}

async function isNoticed(ignored) {
  for await (const { fault } of cuts(ignored)) if (fault) return true
  return false
}

for await (const result of cuts()) tell(result)
for (const [index, event] of events.entries()) {
  if (!scenario.selfTest || subject.layout.foreign || index < start || !('sync' in event)) continue
  const ignored = folders[event.sync] ? 'folder' : 'file'
  tell({ ignored, index, noticed: await isNoticed(index) })
}
