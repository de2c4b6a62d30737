// A closing page does not wait for IndexedDB, but it does for localStorage. So unsaved changes are
// left there, and an open tab or the next to open the list merges them in.
import { quote } from '../../src/errors'
import type { StorageHost, StoredRecord } from '../../src/saving/adapter'
import { unreadable } from '../../src/saving/codec'

export interface Rescued {
  writer: string
  /** Any batch of this writer with a higher number includes these changes. */
  batch: number
  before: StoredRecord[]
  after: StoredRecord[]
}

export class Rescue {
  readonly #prefix: string
  /** Items to remove once their changes are saved. */
  readonly #held = new Map<string, string>()

  constructor(name: string) {
    this.#prefix = `keeplist-unsaved:${quote(name)}:`
  }

  /** Whether a `storage` event tells of changes that another tab left. */
  isNews({ key, newValue }: StorageEvent): boolean {
    return !!newValue && !!key?.startsWith(this.#prefix)
  }

  leave(host: StorageHost, rescued: Rescued): void {
    const item = this.#prefix + rescued.writer
    const text = host.stringify(rescued)
    localStorage.setItem(item, text)
    this.#held.set(item, text)
  }

  /** What other pages left. */
  collect(host: StorageHost, writer: string): Rescued[] {
    let items: [string, string][]
    try {
      items = Object.entries(localStorage).filter(
        ([item]) => item.startsWith(this.#prefix) && item !== this.#prefix + writer,
      )
    } catch {
      // Where localStorage is blocked, nothing can have been left in it.
      return []
    }
    return items.sort().flatMap(([item, text]) => {
      try {
        const rescued = host.parse(text) as Rescued
        if (rescued.before.length !== rescued.after.length) throw new Error('it is incomplete')
        this.#held.set(item, text)
        return rescued
      } catch (cause) {
        host.report(unreadable(`the item ${item}`, cause))
        return []
      }
    })
  }

  /** Returns the function that removes what is held now, unless it has been written again. */
  releaser(): () => void {
    const held = [...this.#held]
    return () => {
      for (const [item, text] of held) {
        if (localStorage.getItem(item) === text) localStorage.removeItem(item)
        if (this.#held.get(item) === text) this.#held.delete(item)
      }
    }
  }
}
