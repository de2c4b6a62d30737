// Damages copies of a file, its log and its sidecar, then opens, edits and closes each.
import fs from 'node:fs'
import path from 'node:path'
import { Subject } from '../subject.js'
import { discard, ENDS, same, seeded, taskOfChild, tell } from '../support.js'

const { target, seed, trials, ...task } = taskOfChild()
/** Both leave changes, a pending edit and a helper. */
const [FOLDED, SAVED] = [4, 10]
const random = seeded(seed)
const subject = new Subject(task)
const { layout, rows, size } = subject
const { close, flush, KeeplistError, snapshot } = subject.keeplist
const source = subject.newFile()

const earlier = subject.open(source)
while (subject.edit(earlier) < FOLDED);
await close(earlier)
const writer = subject.open(source)
while (subject.stepOf(writer) < SAVED) await (subject.edit(writer), flush(writer))
const ends = ENDS.filter((end) => fs.existsSync(source + end))
const clean = Object.fromEntries(ends.map((end) => [end, fs.readFileSync(source + end)]))
const latest = rows.unpack(snapshot(writer))
await close(writer)

const valuesIn = (bytes) => (bytes.length ? layout.parse(bytes.toString()) : {})

/** Whether any row lacks its logged saves. Throws at one that is neither the file's nor the log's. */
function dropsSaves(values, bytes) {
  const [before, file, read] = [valuesIn(clean['']), valuesIn(bytes), values].map(rows.unpack)
  const dropped = Object.keys({ ...latest, ...read }).filter((id) => {
    const [isLogged, isDamaged] = [latest, file].map((all) => !same(all[id], before[id]))
    if (isLogged && same(read[id], latest[id])) return false
    if (same(read[id], file[id])) return isLogged
    // A delta is applied to the damaged row, as it would be to an edited one.
    if (!(isLogged && isDamaged && rows.oneEntry)) throw new Error('it was misread')
    return false
  })
  return dropped.length > 0
}

function damage(bytes) {
  // The ends of lines are where a log's framing is, and few random places would be near one.
  const anywhere = random(bytes.length)
  const lineEnd = bytes.indexOf(10, anywhere)
  const nearEnd = lineEnd < 0 ? anywhere : Math.min(lineEnd + random(18), bytes.length - 1)
  const at = random(3) ? anywhere : nearEnd
  const kind = random(4)
  if (!kind) return { cut: true, bytes: bytes.subarray(0, at) }
  const copy = Buffer.from(bytes)
  if (kind === 1) copy.fill(0, at, Math.min(at + 1 + random(16384), bytes.length))
  else copy[at] ^= kind === 2 ? 1 << random(8) : 1 + random(255)
  return { bytes: copy }
}

async function trial(file) {
  const { bytes, cut } = damage(clean[target])
  const written = { ...clean, [target]: bytes }
  for (const end of ends) fs.writeFileSync(file + end, written[end])
  const reports = []
  let list
  try {
    list = subject.open(file, { onError: (error) => reports.push(error.code) })
  } catch (error) {
    if (!(error instanceof KeeplistError && error.message.includes(layout.name))) throw error
    if (ends.some((end) => !fs.readFileSync(file + end).equals(written[end])))
      throw new Error('unread bytes were overwritten', { cause: error })
    return 'refused'
  }
  const [values, step, view] = [snapshot(list), subject.stepOf(list), subject.view(list)]
  list.later = { id: 'later' }
  const next = subject.view(list)
  await close(list)
  if ((await subject.read(file, { damaged: target !== '.log' })).view !== next)
    throw new Error('the next save went wrong')

  // The file and its sidecar have no checksum: damage that leaves them valid is an edit like any other.
  if (size === 'small') {
    if (!same(values, valuesIn(written['']))) throw new Error('it was misread')
    return 'opened'
  }
  if (target && view !== subject.expected(step)) throw new Error('it was misread')
  if (target && cut) return 'opened at a whole save'
  if (!target && !dropsSaves(values, bytes)) return 'opened with the log'
  const folder = path.dirname(file)
  const isCopy = (name) =>
    target
      ? fs.readFileSync(path.join(folder, name)).equals(written['.log'])
      : name.endsWith('.log.orphan')
  if (!reports.includes('SET_ASIDE') || !fs.readdirSync(folder).some(isCopy))
    throw new Error('saves were dropped without a report and a copy')
  return 'opened, log set aside'
}

for (let count = 0; count < trials; count++) {
  const file = subject.newPath()
  await trial(file).then(
    (outcome) => (discard(file), tell({ outcome })),
    (error) => tell({ fault: `trial ${count}, ${file}: ${error.message}` }),
  )
}
