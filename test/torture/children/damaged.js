// Damages copies of a file and its log, then opens, edits and closes each.
import fs from 'node:fs'
import path from 'node:path'
import {
  advance,
  builtFor,
  discard,
  edit,
  firstData,
  found,
  newFile,
  same,
  seeded,
  taskOfChild,
  tell,
} from '../support.js'

const { project, size, target, seed, trials } = taskOfChild()
const SAVES = 6
const random = seeded(seed)
const source = newFile(project, firstData(size))
const { close, createList, flush, KeeplistError, snapshot } = builtFor(source)

const writer = createList(source, { track: false })
for (let count = 0; count < SAVES; count++) await (edit(writer), flush(writer))
const ends = size === 'large' ? ['', '.log'] : ['']
const clean = Object.fromEntries(ends.map((end) => [end, fs.readFileSync(source + end)]))
await close(writer)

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
    list = createList(file, { onError: (error) => reports.push(error.code) })
  } catch (error) {
    if (!(error instanceof KeeplistError && error.message.includes('list.json'))) throw error
    if (ends.some((end) => !fs.readFileSync(file + end).equals(written[end])))
      throw new Error('unread bytes were overwritten', { cause: error })
    return 'refused'
  }
  const data = snapshot(list)
  list.later = 1
  await close(list)
  if (!same(await found(file), { ...data, later: 1 })) throw new Error('the next save went wrong')

  // The file has no checksum: damage that leaves it valid JSON is an edit like any other.
  const expected = target
    ? advance(firstData(size), data.head.step)
    : JSON.parse(bytes.toString() || '{}')
  if (!same(data, expected)) throw new Error('it was misread')
  if (size === 'small') return 'opened'
  if (cut && target) return 'opened at a whole save'
  const folder = path.dirname(file)
  const isLog = (name) => fs.readFileSync(path.join(folder, name)).equals(written['.log'])
  if (!reports.includes('SET_ASIDE') || !fs.readdirSync(folder).some(isLog))
    throw new Error('saves were dropped without a report and a copy')
  return 'opened, log set aside'
}

for (let count = 0; count < trials; count++) {
  const file = newFile(project)
  await trial(file).then(
    (outcome) => (discard(file), tell({ outcome })),
    (error) => tell({ fault: `trial ${count}, ${file}: ${error.message}` }),
  )
}
