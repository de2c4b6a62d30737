// What tells a page from a server, and how to hear a page's events.
import type { StorageAdapter } from '../../src/saving/adapter'
import { shared } from '../../src/shared'

/** Globals that only a server has. `localStorage` is no sign of a page: Node and Deno have one. */
const SERVER_GLOBALS = ['Deno', 'Bun', 'EdgeRuntime', 'Netlify', 'fastly', 'WebSocketPair']

/** True on a server. Anywhere else, a storage that is missing has to be reported. */
export function isServer(): boolean {
  if (typeof document !== 'undefined' || globalThis.navigator?.product === 'ReactNative')
    return false
  // Edge servers look like a browser's workers, but lack IndexedDB.
  if ('WorkerGlobalScope' in globalThis) return !('indexedDB' in globalThis)
  const { process } = globalThis as { process?: { versions?: { node?: string } } }
  return !!process?.versions?.node || SERVER_GLOBALS.some((name) => name in globalThis)
}

/** The storages that belong to one visitor's browser. */
export const pageStorages = shared('page-storages', () => new WeakSet<StorageAdapter>())

type PageEvents = WindowEventMap & DocumentEventMap & Record<'freeze' | 'resume', Event>

/** Listens to an event of the window, if there is one, until `signal` aborts. */
export function onWindow<Type extends keyof PageEvents>(
  type: Type,
  signal: AbortSignal,
  listener: (event: PageEvents[Type]) => unknown,
  capture?: boolean,
): void {
  // Not by the `signal` option: jsdom throws if that is one of Node's signals.
  globalThis.addEventListener?.(type, listener as EventListener, capture)
  signal.addEventListener('abort', () =>
    globalThis.removeEventListener?.(type, listener as EventListener, capture),
  )
}
