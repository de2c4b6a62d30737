import type { Platform } from '../src/open'
import type { Options } from '../src/options'
import { badOption } from '../src/rules'
import { leave } from '../src/saving/leave'
import { onWindow } from './storage/page'
import { webStorage } from './storage/web-storage'

export function refuseFileOptions({ at }: Options): void {
  if (at !== undefined)
    throw badOption('"at" is for files. In a page, give each collection a name.')
}

export const platform: Platform = {
  storageAt(path, options) {
    refuseFileOptions(options)
    return webStorage(path)
  },

  guard(saver) {
    const listening = new AbortController()
    const on = (event: 'pagehide' | 'pageshow' | 'visibilitychange', listener: () => void): void =>
      onWindow(event, listening.signal, listener, true)

    let gone = false
    on('pagehide', () => {
      gone = true
      leave(saver)
    })
    on('pageshow', () => (saver.leaving = gone = false))
    // A phone may discard a hidden page without any further event.
    on('visibilitychange', () => {
      if (!document.hidden) return
      leave(saver)
      setTimeout(() => (saver.leaving = gone))
    })
    return () => listening.abort()
  },
}
