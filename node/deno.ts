// Where Deno's `process` does less than Node's as a program ends.

export const deno = (globalThis as { Deno?: { exitCode: number } }).Deno

const FAILURES = ['error', 'unhandledrejection']

/** Whether something will keep the program running. Deno asks `process` about a rejection last of all. */
const isHandled = (event: Event): boolean =>
  event.defaultPrevented ||
  (event.type === 'unhandledrejection' &&
    (process.listenerCount('unhandledRejection') + process.listenerCount('uncaughtException') > 0 ||
      process.hasUncaughtExceptionCaptureCallback?.()))

/**
 * Deno emits no `exit` for `Deno.exit` or an uncaught error. This calls `onExit` for those, and
 * `onFailure` before the program's own handlers see an error. Returns the function that stops it.
 */
export function onDenoExit(onExit: () => void, onFailure: () => void): () => void {
  const last = (event: Event): void => void (isHandled(event) || onExit())
  function first({ type }: Event): void {
    onFailure()
    // Added while the event is captured, it runs after every handler that could prevent the end.
    removeEventListener(type, last)
    addEventListener(type, last)
  }
  addEventListener('unload', onExit)
  for (const type of FAILURES) addEventListener(type, first, true)
  return () => {
    removeEventListener('unload', onExit)
    for (const type of FAILURES) {
      removeEventListener(type, first, true)
      removeEventListener(type, last)
    }
  }
}

/** Deno calls signal listeners in the order in which they were added, even a prepended one. */
export function requeueAfterFirst(signal: NodeJS.Signals): void {
  for (const listener of process.rawListeners(signal).slice(1) as (() => void)[])
    process.off(signal, listener).on(signal, listener)
}
