// Does one piece of work with a failure at one file-system call, then tries again.
import fs from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Subject } from '../subject.js'
import { copyFiles, taskOfChild, tell } from '../support.js'

const { file, failed, work, after, inPlace, at, failure, ...task } = taskOfChild()
const subject = new Subject(task)
const { close, flush } = subject.keeplist
const errorOf = (code) => Object.assign(new Error(`${code}: injected`), { code })
const calls = []
let armed = false
let inside = false
let full = false

function fail(name, real, args) {
  if (failure.startsWith('short')) {
    const [fd, bytes, from] = args
    const written = real(fd, bytes, from, (bytes.length - from) >> 1)
    full = failure === 'short write, ENOSPC'
    if (failure !== 'short write, kill') return written
  }
  if (failure.endsWith('kill')) process.kill(process.pid, 'SIGKILL')
  // This one answers "no" to every error.
  if (name === 'existsSync') return false
  // A close that reports an error has still released its descriptor, so no program may try it again.
  if (name === 'closeSync') real(...args)
  if (name.endsWith('Sync')) throw errorOf(failure)
  setImmediate(args.at(-1), errorOf(failure))
}

for (const name of Object.keys(fs).filter((name) => /Sync$|^f(data)?sync$/.test(name))) {
  const real = fs[name]
  const wrapped = (...args) => {
    if (!armed || inside) return real(...args)
    if (name === 'renameSync' && inPlace) throw errorOf('EBUSY')
    // Node builds some of these functions from the others.
    inside = true
    try {
      if (full && name === 'writeSync') {
        full = false
        throw errorOf('ENOSPC')
      }
      return calls.push(name) - 1 === at ? fail(name, real, args) : real(...args)
    } finally {
      inside = false
    }
  }
  fs[name] = Object.assign(wrapped, real)
}

if (after) {
  const earlier = subject.open(file)
  while (subject.edit(earlier) < after);
  await close(earlier)
  tell({ flushed: after })
}

const list = subject.open(file, { debounce: 60_000, maxWait: 60_000, onError() {} })
const isFolding = () => fs.readdirSync(`${file}.lock`).length > 0
function unarmed(look) {
  armed = false
  try {
    return look()
  } finally {
    armed = true
  }
}

async function save() {
  const step = subject.edit(list)
  await flush(list)
  tell({ flushed: step })
}

const works = {
  save,
  close: () => close(list),
  /** The first save starts a fold, and the second has to stay in the log. */
  async fold() {
    await save()
    await save()
    for (let turn = 0; turn < 500; turn++) {
      await sleep(4)
      if (unarmed(() => !fs.existsSync(`${file}.lock`) || !isFolding())) break
    }
  },
}

const logSize = () => fs.statSync(`${file}.log`, { throwIfNoEntry: false })?.size ?? 0
if (work === 'close') await save()
while (work === 'fold' && logSize() <= fs.statSync(file).size) await save()

armed = true
const rejected = await works[work]().then(
  () => false,
  () => true,
)
armed = false
tell({ calls, rejected, step: subject.stepOf(list) })
copyFiles(file, failed)
await flush(list)
tell({ retried: (await subject.found(file)).step })
await close(list)
