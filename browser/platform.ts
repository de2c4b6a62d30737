import type { Platform } from '../src/open'
import { badOption } from '../src/rules'
import { webStorage } from './storage/web-storage'

export const platform: Platform = {
  storageAt(path, { at }) {
    if (at !== undefined)
      throw badOption('"at" is for files. In a page, give each collection a name.')
    return webStorage(path)
  },

  guard(saver) {
    const listening = new AbortController()
    const on = (event: string, listener: () => void): void =>
      globalThis.addEventListener?.(event, listener, { signal: listening.signal, capture: true })

    let gone = false
    on('pagehide', () => {
      gone = true
      saver.leave()
    })
    on('pageshow', () => (saver.leaving = gone = false))
    // A phone may discard a hidden page without any further event.
    on('visibilitychange', () => {
      if (!document.hidden) return
      saver.leave()
      setTimeout(() => (saver.leaving = gone))
    })
    return () => listening.abort()
  },
}
