// What tells a page from a server, and how to hear a page's events.
import type { StorageAdapter } from '../../src/saving/adapter'
import { shared } from '../../src/shared'

/**
 * True without a page or a browser's worker. `localStorage` is no sign of either: Node and Deno
 * have one, which all visitors would share. Edge servers look like workers, but lack IndexedDB.
 */
export const isServer = (): boolean =>
  typeof document === 'undefined' &&
  !('WorkerGlobalScope' in globalThis && 'indexedDB' in globalThis)

/** The storages that belong to one visitor's browser. */
export const pageStorages = shared('page-storages', () => new WeakSet<StorageAdapter>())

/** Listens to an event of the window, if there is one, until `signal` aborts. */
export function onWindow<Type extends keyof (WindowEventMap & DocumentEventMap)>(
  type: Type,
  signal: AbortSignal,
  listener: (event: (WindowEventMap & DocumentEventMap)[Type]) => unknown,
  capture?: boolean,
): void {
  // Not by the `signal` option: jsdom throws if that is one of Node's signals.
  globalThis.addEventListener?.(type, listener as EventListener, capture)
  signal.addEventListener('abort', () =>
    globalThis.removeEventListener?.(type, listener as EventListener, capture),
  )
}
