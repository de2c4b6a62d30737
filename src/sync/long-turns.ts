// Lets one tab at a time do work that waits for a server, and passes it on if that tab freezes.
import { canTakeTurns, receiveTurn } from '../saving/turns'
import { pause } from '../timers'

/** Its `signal` aborts if another tab takes the turn over. */
type LongWork = (signal: AbortSignal) => Promise<void>

/** How many questions in a row a holder may leave unanswered. */
const QUESTIONS = 4
/** A lease that is not renewed for this long has lost its tab. */
const LEASE = 5000

/** Takes the lock away from a holder that has not answered for `patience` milliseconds. */
async function holdLock(
  name: string,
  patience: number,
  turn: AbortController,
  work: () => Promise<void>,
): Promise<void> {
  const channel = new BroadcastChannel(name)
  const waiting = new AbortController()
  let running: Promise<void> | undefined
  let unanswered = 0
  channel.onmessage = ({ data }) => {
    if (data === 'held') unanswered = 0
    else if (running) channel.postMessage('held')
  }
  // Questions are counted, not time, since this tab may have been the frozen one.
  const asking = setInterval(() => {
    if (unanswered++ < QUESTIONS) channel.postMessage('held?')
    else waiting.abort()
  }, patience / QUESTIONS)
  turn.signal.addEventListener('abort', () => waiting.abort())
  const hold = (): Promise<void> => {
    clearInterval(asking)
    channel.postMessage('held')
    return (running = work())
  }
  try {
    await navigator.locks.request(name, { signal: waiting.signal }, hold).catch((cause) => {
      if (running || !waiting.signal.aborted || turn.signal.aborted) throw cause
      return navigator.locks.request(name, { steal: true }, hold)
    })
  } catch (cause) {
    if (!running) throw cause
    // A request whose lock is taken away rejects while its work is still running.
    turn.abort()
    await running.catch((failure) => {
      if (failure === cause) throw cause
    })
    throw new TurnLost()
  } finally {
    clearInterval(asking)
    channel.close()
  }
}

/** For pages without Web Locks, which need a secure context. */
async function holdLease(
  name: string,
  turn: AbortController,
  work: () => Promise<void>,
): Promise<void> {
  const holder = String(Math.random())
  const read = (): string[] => (localStorage.getItem(name) ?? '').split(' ')
  const renew = (): void => localStorage.setItem(name, `${holder} ${Date.now()}`)
  try {
    for (let tries = 1; read()[0] !== holder && !turn.signal.aborted; tries++) {
      if (!(Math.abs(Date.now() - Number(read()[1])) < LEASE)) {
        renew()
        tries = 1
      }
      await pause(Math.min(50 * tries, 500) * (1 + Math.random()), turn.signal)
    }
  } catch {
    // Storage that is blocked or full cannot hold a lease, and must not hold up the work.
    return work()
  }
  turn.signal.throwIfAborted()
  const timer = setInterval(() => (read()[0] === holder ? renew() : turn.abort()), LEASE / 5)
  try {
    await work()
  } catch (cause) {
    throw turn.signal.aborted ? new TurnLost() : cause
  } finally {
    clearInterval(timer)
    if (read()[0] === holder) localStorage.removeItem(name)
  }
}

class TurnLost extends Error {}

/**
 * Runs asynchronous work in one tab at a time, or at once outside a page. If that tab freezes for
 * `patience` milliseconds, another takes over, and this one starts the work again in a later turn.
 * So two tabs can overlap briefly, and the work must be safe even then.
 */
export async function inLongTurn(
  name: string,
  signal: AbortSignal,
  patience: number,
  work: LongWork,
): Promise<void> {
  if (!globalThis.location) return work(signal)
  for (;;) {
    signal.throwIfAborted()
    const turn = new AbortController()
    const end = (): void => turn.abort(signal.reason)
    signal.addEventListener('abort', end)
    try {
      const run = (): Promise<void> => work(turn.signal)
      return await (globalThis.navigator?.locks
        ? holdLock(name, patience, turn, run)
        : holdLease(name, turn, run))
    } catch (cause) {
      if (!(cause instanceof TurnLost)) throw cause
    } finally {
      signal.removeEventListener('abort', end)
    }
  }
}

/** Runs `work` of a long turn, and passes its writes to localStorage on to the next holder. */
export async function withHandOver(name: string, work: () => Promise<void>): Promise<void> {
  // Storage that is blocked or full cannot hold a token, and must not hold up the work.
  const pass = canTakeTurns() ? await receiveTurn(name, 250).catch(() => {}) : undefined
  await work().finally(() => pass?.().catch(() => {}))
}
