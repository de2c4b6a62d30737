// Fields that hold the keys of other entries, whose ids may not be known yet.
import { confirmedOf, findStore, perStore, storeOf, type Store } from '../core'
import type { Rule } from '../rules'
import { flush } from '../saving/operations'
import { operateUnrecorded, recordersOf, type Recorder } from '../state/recorders'
import type { List } from '../types'
import { isPlain } from '../values/copy'
import { fieldOf } from '../values/equal'

export const referencesRule: Rule = [
  'like { parentId: parents }, with a list for each field',
  (given: unknown): boolean =>
    isPlain(given) && Object.values(given).every((list) => findStore(list)),
]

/** For each list, how to stop following its parents' moves. */
const followers = perStore<() => void>('references')

/** For each parent list, the saves of the children that its last moves changed. */
const childSaves = perStore<Promise<unknown>>('child saves')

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

  constructor(
    private readonly store: Store,
    given: Record<string, List> = {},
  ) {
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

  /** Were a parent's move saved first, a crash would leave its children with a key that is gone. */
  async childrenSaved(): Promise<void> {
    await childSaves.get(this.store)
  }

  #follow(field: string, parent: Store): () => void {
    const recorder: Recorder = {
      endStep() {},
      skip() {},
      clear() {},
      rekey: (from, _to, id) => {
        if (this.store.closed || !this.#rewrite(field, from, id)) return
        // The children's list reports its own failure to save, and tries again.
        const saved = flush(this.store.list).catch(() => {})
        childSaves.set(
          parent,
          Promise.all([childSaves.get(parent), saved]).then(() => {}),
        )
      },
    }
    recordersOf(parent).add(recorder)
    return () => void recordersOf(parent).delete(recorder)
  }

  /** Returns whether any entry held the old key. */
  #rewrite(field: string, from: string, id: unknown): boolean {
    const { store } = this
    let found = false
    operateUnrecorded(store, () => {
      for (const entry of [...store.entries()]) {
        // What the back end sent refers to its own rows, and never to a stand-in key.
        if (entry.isUntouched || keysIn(entry.baseline, field).includes(from)) continue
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
