// A failure at each file-system call of each way of saving, in turn.
import { tasksOf } from './layouts.js'
import { Subject } from './subject.js'
import { discard, inLanes, Row, seeded, start } from './support.js'

/** `after` is the number of steps that are in the file at first. subject.js says what each does. */
const CASES = {
  'a small save': { size: 'small', work: 'save' },
  'an append': { size: 'large', work: 'save' },
  'a fold': { size: 'large', work: 'fold' },
  'a close': { size: 'large', work: 'close', after: 1 },
  'a write in place': { size: 'small', work: 'save', after: 1, inPlace: true },
  'a fold in place': { size: 'large', work: 'close', inPlace: true },
  'a save with states': { size: 'small', work: 'save', after: 1, foreign: true },
  'a commit': { size: 'small', work: 'save', after: 2, foreign: true },
  'a commit in place': { size: 'small', work: 'save', after: 2, inPlace: true, foreign: true },
  'a last commit': { size: 'small', work: 'save', after: 4, foreign: true },
  'a committed edit': { size: 'small', work: 'save', after: 6, foreign: true },
  'a fold of a commit': { size: 'large', work: 'close', after: 2, foreign: true },
  'added lines': { size: 'small', work: 'save', after: 1, appends: true },
  'added lines, committed': { size: 'small', work: 'save', after: 2, appends: true },
  'a fold of added lines': { size: 'large', work: 'close', appends: true },
}
const FAILURES = ['EIO', 'ENOSPC', 'kill']
const SHORT_WRITES = ['short write', 'short write, ENOSPC', 'short write, kill']

/** Resolves to the calls that were made and the outcome. Throws if a promise is broken. */
async function trial(subject, task) {
  const [file, failed] = [subject.newFile(), subject.newPath()]
  const { messages, killed, crash } = await start('failing.js', { ...task, file, failed }).ended
  if (crash) throw new Error(crash)
  const { flushed = 0, calls, rejected, step, retried } = Object.assign({}, ...messages)
  const saved = await subject.assertSaved(killed ? file : failed, flushed, flushed + 1)
  if (!killed && retried !== step) throw new Error('the retry saved nothing')

  const next = subject.open(file, { onError() {} })
  subject.edit(next)
  await subject.keeplist.close(next)
  subject.assertTidy(file)
  if ((await subject.read(file)).view !== subject.expected((step ?? saved) + 1))
    throw new Error('the next writer did not go on from there')
  for (const used of [file, failed]) discard(used)
  if (task.at >= 0 && !killed && calls.length <= task.at) return { outcome: 'not reached' }
  return { calls, outcome: killed ? 'killed' : rejected ? 'rejected, then saved' : 'absorbed' }
}

async function inject({ title, ...rest }, { project, seed, oneIn }) {
  const row = new Row(`Failure in ${title}`)
  const task = { ...rest, project }
  const subject = new Subject(task)
  const { calls } = await trial(subject, task)
  const offset = seeded(seed + calls.length + title.length)(oneIn)
  const queue = calls
    .flatMap((call, at) =>
      [...FAILURES, ...(call === 'writeSync' ? SHORT_WRITES : [])].map((failure) => ({
        at,
        failure,
      })),
    )
    .filter((_, index) => index % oneIn === offset)
  await inLanes(2, queue, async (next) => {
    row.trials++
    try {
      row.count((await trial(subject, { ...task, ...next })).outcome)
    } catch (error) {
      row.faults.push(`${next.failure} at call ${next.at}, ${calls[next.at]}: ${error.message}`)
    }
  })
  return row
}

export const injection = (options) =>
  inLanes(6, tasksOf(CASES, options), (task) => inject(task, options))
