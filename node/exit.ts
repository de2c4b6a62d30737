import { KeeplistError } from '../src/errors'
import { leave, type Guard } from '../src/saving/leave'
import type { Saver } from '../src/saving/saver'
import { shared } from '../src/shared'
import { WeakCollection } from '../src/weak-collection'
import { deno, onDenoExit, requeueAfterFirst } from './deno'

const isWindows = process.platform === 'win32'

// On Windows, SIGHUP is the closing of the console, and no program can catch SIGTERM.
const SIGNALS: NodeJS.Signals[] = isWindows
  ? ['SIGINT', 'SIGBREAK']
  : ['SIGINT', 'SIGTERM', 'SIGUSR2']
// Some releases of Deno throw at a listener for it there.
if (!isWindows || !deno) SIGNALS.push('SIGHUP')

/** The exit code of a program that Windows ends for an event of its console. */
const STATUS_CONTROL_C_EXIT = 0xc000013a | 0

/** How long a signal waits for a storage that cannot save synchronously, in milliseconds. */
const GRACE = 2000

const LOST_AT_EXIT = 'The program is ending, and its last changes are not saved.'

const OURS = Symbol.for('keeplist.exit')

const savers = new WeakCollection<Saver>(() => listen('off'))
/** For each saver, the store's clock when the event loop last ran dry. */
const tried = new WeakMap<Saver, number>()
let exiting = false
/** The program is handling a signal, and may end by sending it to itself again. */
let signalled = false
let stopDenoHooks: (() => void) | undefined

function leaveAll(): void {
  for (const saver of savers) leave(saver)
}

/** The program goes on after all. */
function stay(): void {
  for (const saver of savers) saver.leaving = exiting
}

function onExit(): void {
  exiting = true
  for (const saver of savers) saver.noRetryNote = LOST_AT_EXIT
  leaveAll()
  for (const saver of savers) {
    if (!saver.hasUnsaved) continue
    // A storage that cannot save synchronously has not failed, and so has reported nothing.
    if (!saver.error?.message.endsWith(LOST_AT_EXIT)) {
      const reason = saver.error ? 'its storage is failing' : 'its storage had not finished'
      const message = `Cannot save ${saver.store.name}: ${reason}. ${LOST_AT_EXIT} Await close(list) before exiting.`
      saver.store.report(new KeeplistError('SAVE_FAILED', message, saver.error))
    }
    // `process.exitCode` does not show the code that was given to `Deno.exit`.
    if (!deno?.exitCode) process.exitCode ||= 1
  }
}

/** Deno may end right after this. It does so even for a handled error, if the handler throws. */
function onFailure(handled: boolean): void {
  for (const saver of savers) {
    // `reportError` can be called inside a transaction, which then goes on.
    if (saver.store.inBatch) continue
    if (!handled) leave(saver)
    else if (saver.hasUnsaved) saver.saveNow()
  }
  if (!handled) process.nextTick(stay)
}

/** The last chance for an asynchronous storage. A failing one gets one try for each change. */
function onIdle(): void {
  // With a listener, a signal is heard only if the event loop turns once more.
  if (signalled) setImmediate(() => (signalled = false))
  for (const saver of savers) {
    saver.store.collect(true)
    if (!saver.dirty || tried.get(saver) === saver.store.clock) continue
    tried.set(saver, saver.store.clock)
    saver.noRetryNote = LOST_AT_EXIT
    saver.saveNow()
  }
}

function onSignal(signal: NodeJS.Signals): void {
  // While we still listen: npm and `node --watch` pass Ctrl-C on, so it comes twice.
  leaveAll()
  // We run first and step aside, so that a handler which ends the process only when it is the
  // sole listener (signal-exit, another copy of keeplist) finds what it would find without us.
  process.off(signal, onSignal)
  const handled = process.listenerCount(signal) > 0
  if (handled) {
    signalled = true
    return process.nextTick(() => {
      stay()
      listenFirst(signal)
    })
  }
  const wait = Object.assign(() => {}, { [OURS]: true })
  const die = (): void => {
    process.off(signal, wait)
    // Windows cannot send these again.
    if (isWindows && signal !== 'SIGINT') process.exit(STATUS_CONTROL_C_EXIT)
    process.kill(process.pid, signal)
  }
  const busy = [...savers].filter((saver) => saver.running)
  if (!busy.length) return die()
  process.on(signal, wait)
  setTimeout(die, GRACE)
  void Promise.all(busy.map((saver) => saver.drain())).then(die)
}

function listenFirst(signal: NodeJS.Signals): void {
  if (!savers.size || process.listeners(signal)[0] === onSignal) return
  process.off(signal, onSignal)
  process.prependListener(signal, onSignal)
  if (deno) requeueAfterFirst(signal)
}

/**
 * Keeps our handlers in place. First for a signal, since a `prependOnceListener` would be gone
 * before we could count it; last at exit, so that one save covers what other handlers change.
 */
function onNewListener(event: string, listener: object): void {
  const ours = event === 'exit' ? onExit : SIGNALS.includes(event as NodeJS.Signals) && onSignal
  // Two versions of keeplist that share no state would take turns for ever.
  if (!ours || OURS in listener) return
  queueMicrotask(() => {
    if (!process.listeners(event as 'exit').includes(ours as never)) return
    if (ours === onExit) process.off('exit', onExit).on('exit', onExit)
    else listenFirst(event as NodeJS.Signals)
  })
}

function listen(method: 'on' | 'off'): void {
  for (const listener of [onExit, onSignal]) Object.assign(listener, { [OURS]: true })
  process[method]('exit', onExit)
  process[method]('beforeExit', onIdle)
  process[method]('newListener', onNewListener)
  for (const signal of SIGNALS) {
    if (method === 'on') listenFirst(signal)
    else process.off(signal, onSignal)
  }
  if (method === 'off') stopDenoHooks?.()
  else if (deno) stopDenoHooks = onDenoExit(() => exiting || onExit(), onFailure)
}

function guard(saver: Saver): () => void {
  // `_exiting` tells of a list opened inside an exit handler, where a new handler would not run.
  saver.leaving = exiting || !!(process as { _exiting?: boolean })._exiting
  const remove = savers.add(saver)
  if (savers.size === 1) listen('on')
  return remove
}

/**
 * Saves a list when the process ends, leaving other handlers as they are. If it cannot, 0 becomes 1 as the exit code.
 * The first copy of keeplist in a program does this for all, so that reloading adds no listeners.
 */
export const saveOnExit: Guard = (saver) => shared('exit guard', () => guard)(saver)
