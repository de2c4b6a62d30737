import { later } from '../src/saving/timers'

/**
 * lodash.debounce does not hand out its timers, and they would hold up a script's exit. So for
 * the instant that its own code runs, `setTimeout` is one that makes background timers.
 */
export function inBackground(work: () => void): void {
  const real = setTimeout
  const standIn = (fire: () => void, delay: number): unknown =>
    later(() => inBackground(fire), delay, real)
  Reflect.set(globalThis, 'setTimeout', standIn)
  try {
    work()
  } finally {
    Reflect.set(globalThis, 'setTimeout', real)
  }
}
