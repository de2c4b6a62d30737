import debounce from 'lodash.debounce'

type Timer = ReturnType<typeof setTimeout>

/** A timer that does not keep the program running, where the platform has such a thing. */
export function later(work: () => void, delay?: number, start = setTimeout): Timer {
  const timer = start(work, delay)
  timer.unref?.()
  return timer
}

/**
 * lodash.debounce does not hand out its timers, and they would hold up a script's exit. So for
 * the instant that its own code runs, `setTimeout` is one that makes background timers.
 */
function inBackground(work: () => void): void {
  const real = setTimeout
  const standIn = (fire: () => void, delay: number): Timer =>
    later(() => inBackground(fire), delay, real)
  Reflect.set(globalThis, 'setTimeout', standIn)
  try {
    work()
  } finally {
    Reflect.set(globalThis, 'setTimeout', real)
  }
}

export interface Debounced {
  call(): void
  cancel(): void
}

export function debounceInBackground(work: () => void, wait: number, maxWait: number): Debounced {
  // The microtask keeps `work` clear of the stand-in, and of the mutation that called us.
  const debounced = debounce(() => queueMicrotask(work), wait, { maxWait })
  return { call: () => inBackground(debounced), cancel: debounced.cancel }
}
