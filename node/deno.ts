// Where Deno's `process` does less than Node's as a program ends.

export const deno = (globalThis as { Deno?: { exitCode: number } }).Deno

const FAILURES = ['error', 'unhandledrejection']

/** Whether the program is known to handle an error, and so to go on. */
const isHandled = (event: Event): boolean =>
  event.defaultPrevented ||
  process.listenerCount('uncaughtException') > 0 ||
  (event.type === 'unhandledrejection' && process.listenerCount('unhandledRejection') > 0)

/**
 * Deno emits no `exit` for `Deno.exit`, which calls `onExit` here, or for an uncaught error, which
 * calls `onFailure`. A later listener may yet handle that error. Returns the function that stops this.
 */
export function onDenoExit(onExit: () => void, onFailure: (handled: boolean) => void): () => void {
  function failed(event: Event): void {
    // Last in line, it knows next time whether another listener has handled the error.
    removeEventListener(event.type, failed)
    addEventListener(event.type, failed)
    onFailure(isHandled(event))
  }
  addEventListener('unload', onExit)
  for (const type of FAILURES) addEventListener(type, failed)
  return () => {
    removeEventListener('unload', onExit)
    for (const type of FAILURES) removeEventListener(type, failed)
  }
}

/** Deno calls signal listeners in the order in which they were added, even a prepended one. */
export function requeueAfterFirst(signal: NodeJS.Signals): void {
  for (const listener of process.rawListeners(signal).slice(1) as (() => void)[])
    process.off(signal, listener).on(signal, listener)
}
