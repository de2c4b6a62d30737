// A closing page does not wait for IndexedDB, but it does for localStorage. So unsaved changes are
// left there, and an open tab or the next to open the list merges them in.
import { quote } from '../../../src/errors'
import type { StorageHost, Trail } from '../../../src/saving/adapter'
import { unreadable } from '../../../src/saving/codec'
import type { Database } from './database'

export interface Saved {
  writer: string
  batch: number
  /** The writers whose rescued changes this save includes. */
  rescued?: string[]
}

/** Any batch of this writer with a higher number includes these changes. */
interface Rescued extends Saved {
  /** The page had not seen the stored data yet. */
  loading: boolean
  /** The id of the database that the changes are for, if the page knew it. */
  database?: string
  trails: Trail[]
}

export class Rescue {
  readonly #prefix: string
  /** Items to remove once their changes are saved. */
  readonly #held = new Map<string, string>()
  /** The texts of the items that this tab removed last. */
  #removed = new Map<string, string>()
  #trails: Trail[] = []

  constructor(
    name: string,
    private readonly writer: string,
    private readonly database: Database,
  ) {
    this.#prefix = `keeplist-unsaved:${quote(name)}:`
  }

  /** Takes a `storage` event, and returns whether it tells of changes that another tab left. */
  hear({ key, oldValue, newValue }: StorageEvent): boolean {
    if (!newValue || !key?.startsWith(this.#prefix)) return false
    // Checking an item and removing it are two steps, and its page may have written between them.
    if (this.#removed.get(key) === oldValue && localStorage.getItem(key) === null)
      localStorage.setItem(key, newValue)
    return true
  }

  /** The other writers whose changes the list has taken in and not saved yet. */
  writers(): string[] {
    return [...this.#held.keys()]
      .map((item) => item.slice(this.#prefix.length))
      .filter((writer) => writer !== this.writer)
  }

  /** The keys that this page left, and that one of `saves` has stored for it. */
  storedBy(saves: Saved[]): string[] {
    const stored =
      this.#held.has(this.#prefix + this.writer) &&
      saves.some((save) => save.rescued?.includes(this.writer))
    return stored ? this.#trails.map(([{ key }]) => key) : []
  }

  /** Leaves the unsaved changes in one item, which takes the place of those taken in. */
  leave(host: StorageHost, batch: number, loading: boolean): void {
    const { writer } = this
    const item = this.#prefix + writer
    const trails = host.trails(this.#held.has(item) ? this.#trails : [])
    if (!trails.length) return
    const { id } = this.database
    const left: Rescued = {
      writer,
      batch,
      loading,
      trails,
      ...(id !== undefined && { database: id }),
    }
    const text = host.stringify(left)
    // If that item is gone, another tab has saved the changes or destroyed the list.
    if (this.#held.get(item) === text) return
    localStorage.setItem(item, text)
    this.#trails = trails
    this.#held.delete(item)
    this.releaser()()
    this.#held.set(item, text)
  }

  /**
   * Merges in what other pages left, unless `saves` shows that they stored it after all. The
   * `early` edits, made here while loading, are the later ones.
   */
  takeIn(host: StorageHost, saves: Saved[], early: Trail[] = []): void {
    for (const [item, text] of this.#items()) {
      if (item === this.#prefix + this.writer || this.#held.get(item) === text) continue
      try {
        const { writer, batch, loading, trails, database } = host.parse(text) as Rescued
        if (database !== undefined && database !== this.database.id) {
          localStorage.removeItem(item)
          continue
        }
        if (!saves.some((save) => save.writer === writer && save.batch > batch)) {
          host.replay(trails, loading)
          host.replay(early, true)
        }
        this.#held.set(item, text)
        host.wake()
      } catch (cause) {
        host.report(unreadable(`the item ${item}`, cause))
      }
    }
  }

  /** Returns the function that removes what is held now, unless it has been written again. */
  releaser(): () => void {
    const held = [...this.#held]
    return () => {
      if (held.length) this.#removed = new Map(held)
      for (const [item, text] of held) {
        if (localStorage.getItem(item) === text) localStorage.removeItem(item)
        if (this.#held.get(item) === text) this.#held.delete(item)
      }
    }
  }

  removeAll(): void {
    for (const [item] of this.#items()) localStorage.removeItem(item)
  }

  #items(): [item: string, text: string][] {
    try {
      return Object.entries(localStorage)
        .filter(([item]) => item.startsWith(this.#prefix))
        .sort()
    } catch {
      // Where localStorage is blocked, nothing can have been left in it.
      return []
    }
  }
}
