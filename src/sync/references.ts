// Fields that hold the keys of other entries, whose ids may not be known yet.
import { confirmedOf, findStore, perStore, storeOf, type Store } from '../core'
import { quote } from '../errors'
import type { Rule } from '../rules'
import { flush } from '../saving/operations'
import { operateUnrecorded, recordersOf, type Recorder } from '../state/recorders'
import type { List, Messages } from '../types'
import { isPlain } from '../values/copy'
import { fieldOf } from '../values/equal'
import type { HttpError } from './http'
import type { Remote } from './types'

export const referencesRule: Rule = [
  'like { parentId: parents }, with a list for each top-level field',
  (given: unknown): boolean =>
    isPlain(given) &&
    Object.entries(given).every(([field, list]) => !field.includes('.') && findStore(list)),
]

/** For each list, how to stop following its parents' moves. */
const followers = perStore<() => void>('references')

/** For each parent list, the saves of the children that its last moves changed. */
const childSaves = perStore<Promise<unknown>>('child saves')

/** The remote that each list was last synced with. */
const remotes = perStore<Remote>('remotes')

/** The statuses with which servers refuse an id of the wrong form. */
const BAD_ID = [400, 422]

async function isOnServer(parent: Store, key: string, signal: AbortSignal): Promise<boolean> {
  try {
    return !!(await remotes.get(parent)!.get(key, signal))
  } catch (error) {
    const { status = 0 } = Object(error) as HttpError
    if (status === 403 || BAD_ID.includes(status)) return status === 403
    throw error
  }
}

const keysIn = (value: unknown, field: string): string[] =>
  [fieldOf(value, field)]
    .flat()
    .flatMap((id) => (id === undefined || id === null ? [] : String(id)))

function withId(value: unknown, field: string, from: string, id: unknown): unknown {
  if (!keysIn(value, field).includes(from)) return value
  const held = fieldOf(value, field)
  const next = Array.isArray(held) ? held.map((each) => (String(each) === from ? id : each)) : id
  return { ...(value as object), [field]: next }
}

export class References {
  readonly parents: [field: string, parent: Store][]
  /** By field, the id that each moved parent got. An undo can bring its old key back. */
  readonly #moves = new Map<string, Map<string, unknown>>()

  constructor(
    private readonly store: Store,
    remote: Remote,
    given: Record<string, List> = {},
  ) {
    remotes.set(store, remote)
    this.parents = Object.entries(given).map(([field, list]) => [field, storeOf(list)])
    // This outlasts `stop`, since a parent may get its id while the children are not being synced.
    followers.get(store)?.()
    const stops = this.parents.map(([field, parent]) => this.#follow(field, parent))
    followers.set(store, () => stops.forEach((stop) => stop()))
  }

  /** Whether the entry refers to one that the back end does not have yet. */
  holdsUp(key: string): boolean {
    const entry = this.parents.length ? this.store.entry(key) : undefined
    if (!entry || entry.sent) return false
    return this.parents.some(([field, parent]) =>
      keysIn(confirmedOf(entry).value, field).some((id) => {
        const other = parent.entry(id)
        return !!other && other !== entry && other.baseline === undefined
      }),
    )
  }

  /**
   * Checks each new reference to a key that the parents' list lacks. One to a parent that has moved
   * is mended. Resolves to the errors if one names no row of the server.
   */
  async check(key: string, signal: AbortSignal): Promise<Messages | undefined> {
    for (const [field, parent] of this.parents) {
      const entry = this.store.entry(key)
      if (!entry || entry.sent) return undefined
      // A key is a stand-in only where the server chooses ids.
      if (!remotes.get(parent)?.assignsKeys) continue
      const known = keysIn(entry.baseline, field)
      for (const id of [fieldOf(confirmedOf(entry).value, field)].flat()) {
        if (typeof id !== 'string') continue
        const other = parent.entry(id)
        if (known.includes(id) || other?.value !== undefined || other?.baseline !== undefined)
          continue
        if (await isOnServer(parent, id, signal)) continue
        const moves = this.#moves.get(field)!
        if (moves.has(id)) this.#rewrite(field, id, moves.get(id))
        else return { [field]: `Refers to ${quote(id)}, which ${parent.name} does not have` }
      }
    }
  }

  /** Were a parent's move saved first, a crash would leave its children with a key that is gone. */
  async childrenSaved(): Promise<void> {
    await childSaves.get(this.store)
  }

  #follow(field: string, parent: Store): () => void {
    const moves = new Map<string, unknown>()
    this.#moves.set(field, moves)
    const recorder: Recorder = {
      endStep() {},
      skip() {},
      clear() {},
      rekey: (from, to, id) => {
        moves.set(from, id)
        const itself = parent === this.store ? to : undefined
        if (this.store.closed || !this.#rewrite(field, from, id, itself)) return
        // The children's list reports its own failure to save, and tries again.
        const saved = flush(this.store.list).catch(() => {})
        childSaves.set(
          parent,
          Promise.all([childSaves.get(parent), saved]).then(() => {}),
        )
      },
    }
    recordersOf(parent).add(recorder)
    // A key that is used again means the new entry.
    const stop = parent.observe({
      changed: ({ key, value }) => void (value !== undefined && moves.delete(key)),
    })
    return () => (stop(), void recordersOf(parent).delete(recorder))
  }

  /** Returns whether any entry held the old key. `itself` is the moved entry, if it is of this list. */
  #rewrite(field: string, from: string, id: unknown, itself?: string): boolean {
    const { store } = this
    let found = false
    operateUnrecorded(store, () => {
      for (const entry of [...store.entries()]) {
        // What the back end sent refers to its own rows, and never to a stand-in key.
        const isSettled = entry.isUntouched || keysIn(entry.baseline, field).includes(from)
        if (isSettled && entry.key !== itself) continue
        const value = withId(entry.value, field, from, id)
        const confirmed = withId(entry.backup?.value, field, from, id)
        if (value === entry.value && confirmed === entry.backup?.value) continue
        const record = store.record(entry.key)
        const backup = record.backup && { ...record.backup, value: confirmed }
        store.put(entry.key, { ...record, value, backup })
        found = true
      }
    })
    return found
  }
}
