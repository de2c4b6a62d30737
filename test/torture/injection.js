// A failure at each file-system call of each way of saving, in turn.
import {
  advance,
  builtFor,
  discard,
  edit,
  firstData,
  found,
  newFile,
  Row,
  same,
  seeded,
  start,
} from './support.js'

const CASES = {
  'a small save': { size: 'small', work: 'save' },
  'an append': { size: 'large', work: 'save' },
  'a fold': { size: 'large', work: 'fold' },
  'a close': { size: 'large', work: 'close' },
  'a write in place': { size: 'small', work: 'save', inPlace: true },
  'a fold in place': { size: 'large', work: 'close', inPlace: true },
}
const FAILURES = ['EIO', 'ENOSPC', 'kill']
const SHORT_WRITES = ['short write', 'short write, ENOSPC', 'short write, kill']

/** Resolves to the calls that were made and the outcome. Throws if a promise is broken. */
async function trial(project, task) {
  const [file, failed] = [newFile(project, firstData(task.size)), newFile(project)]
  const { messages, killed, crash } = await start('failing.js', { ...task, file, failed }).ended
  if (crash) throw new Error(crash)
  const { flushed = 0, calls, rejected, step, retried } = Object.assign({}, ...messages)
  const data = await found(killed ? file : failed)
  const saved = data.head?.step
  if (!(saved === flushed || saved === flushed + 1)) throw new Error(`save ${flushed} is lost`)
  if (!same(data, advance(firstData(task.size), saved))) throw new Error('half a save')
  if (!killed && retried !== step) throw new Error('the retry saved nothing')

  const { close, createList } = builtFor(file)
  const next = createList(file, { onError() {} })
  edit(next)
  await close(next)
  if (!same(await found(file), advance(firstData(task.size), (step ?? saved) + 1)))
    throw new Error('the next writer did not go on from there')
  for (const used of [file, failed]) discard(used)
  if (task.at >= 0 && !killed && calls.length <= task.at) return { outcome: 'not reached' }
  return { calls, outcome: killed ? 'killed' : rejected ? 'rejected, then saved' : 'absorbed' }
}

async function inject(name, task, { project, seed, oneIn }) {
  const row = new Row(`Failure in ${name}`)
  const { calls } = await trial(project, task)
  const offset = seeded(seed + calls.length)(oneIn)
  const queue = calls
    .flatMap((call, at) =>
      [...FAILURES, ...(call === 'writeSync' ? SHORT_WRITES : [])].map((failure) => ({
        at,
        failure,
      })),
    )
    .filter((_, index) => index % oneIn === offset)
  async function lane() {
    for (let next; (next = queue.shift()); row.trials++) {
      try {
        row.count((await trial(project, { ...task, ...next })).outcome)
      } catch (error) {
        row.faults.push(`${next.failure} at call ${next.at}, ${calls[next.at]}: ${error.message}`)
      }
    }
  }
  await Promise.all([lane(), lane()])
  return row
}

export const injection = (options) =>
  Promise.all(Object.entries(CASES).map(([name, task]) => inject(name, task, options)))
