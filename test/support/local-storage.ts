import { afterEach, beforeEach, vi } from 'vitest'

/** Gives each test an empty `localStorage` and window events, and collects the console's errors. */
export function pageGlobals() {
  const page = {
    items: new Map<string, string>(),
    get errors(): { code: string }[] {
      return vi.mocked(console.error).mock.calls.map(([error]) => error)
    },
    full: false,
    json: (name: string) => JSON.parse(page.items.get(name)!),
    /** The texts that were set aside. */
    copies: () =>
      [...page.items].filter(([name]) => /^damaged:/.test(name)).map(([, text]) => text),
    fire: (type: string, fields = {}) =>
      events.dispatchEvent(Object.assign(new Event(type), fields)),
    /** A write by another tab. */
    async elsewhere(key: string, text: string) {
      page.items.set(key, text)
      page.fire('storage', { key })
    },
  }
  const listeners = new Map<string, Set<(event: Event) => void>>()
  const events = {
    dispatchEvent: (event: Event) => listeners.get(event.type)?.forEach((hear) => hear(event)),
  }
  beforeEach(() => {
    Object.assign(page, { items: new Map(), full: false })
    vi.spyOn(console, 'error')
    vi.stubGlobal('addEventListener', (type, hear) =>
      listeners.set(type, (listeners.get(type) ?? new Set()).add(hear)),
    )
    vi.stubGlobal('removeEventListener', (type, hear) => listeners.get(type)?.delete(hear))
    vi.stubGlobal('localStorage', {
      get length() {
        return page.items.size
      },
      key: (at) => [...page.items.keys()][at],
      getItem: (name) => page.items.get(name) ?? null,
      removeItem: (name) => page.items.delete(name),
      clear: () => page.items.clear(),
      setItem(name, text) {
        if (page.full) throw new Error('the quota is used up')
        page.items.set(name, text)
      },
    })
  })
  afterEach(() => void vi.restoreAllMocks())
  return page
}
