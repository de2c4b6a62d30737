// Linked lists on the same stored data save as one writer. If each saved its copy of an edit, the
// storage would merge the copies as two edits, and the link would pass the result on without end.
import {
  confirmedOf,
  createStore,
  NOTHING,
  type EntryRecord,
  type Journal,
  type Records,
  type Store,
} from '../core'
import { decode, encode, sameRecord } from '../saving/codec'
import { Conflicts } from '../saving/conflicts'
import type { SaverUsers } from '../saving/hooks'
import { mergeRecords } from '../saving/merge-records'
import { close, flush } from '../saving/operations'
import { savers, type Saver } from '../saving/saver'
import { recordersOf } from '../state/recorders'
import type { ListEvent } from '../types'

/** Another list's record as one for this list, whose held references stay live. */
function recordFor(store: Store, key: string, record: EntryRecord): EntryRecord {
  const [copy, own] = [decode(store, {}, encode(key, record), 0), store.record(key)]
  if (copy.backup) copy.backup.handle = confirmedOf(own).handle
  return { ...copy, handle: own.handle }
}

/** Makes the saver save another list, which holds the same records. */
function moveSaver(saver: Saver, store: Store): void {
  const { tracker } = saver
  const { unsaved } = tracker
  unsaved.close()
  saver.unobserve()
  saver.store = tracker.store = store
  tracker.unsaved = store.openJournal()
  for (const [key, record] of unsaved) tracker.unsaved.set(key, { ...record, handle: undefined })
  saver.observe()
}

/** Keeps the lists that one saver serves alike, in every part of their records. */
class Users implements SaverUsers {
  /** For each list, its edits that the saver's list has yet to get. */
  readonly #edits = new Map<Store, Journal>()
  readonly #leaves = new Map<Store, (() => void)[]>()
  /** For each key that changed, the list that changed it, unless several did. */
  readonly #changed = new Map<string, Store | undefined>()
  #source: ListEvent['source'] = 'outside'
  #isCopying = false

  constructor(private readonly saver: Saver) {
    this.add(saver.store)
  }

  get stores(): Iterable<Store> {
    return this.#edits.keys()
  }

  /** `unsaved` has the list's records from before its own unsaved edits. */
  add(store: Store, unsaved?: Records): void {
    const { saver } = this
    const edits = store.openJournal()
    const unobserve = store.observe({
      changed: ({ key }, source) => this.#note(key, store, source),
      shifted: () => this.#noteAll(store, 'outside'),
      completed: () => this.update(),
    })
    const unsubscribe = store.subscribeToStatus(() => store === saver.store && this.#passStatus())
    this.#edits.set(store, edits)
    this.#leaves.set(store, [edits.close, unobserve, unsubscribe])
    savers.set(store, saver)
    if (!unsaved) return
    for (const [key, record] of unsaved) edits.set(key, record)
    for (const each of [store, saver.store]) this.#noteAll(each, 'local')
    this.update()
  }

  #note(key: string, by: Store | undefined, source: ListEvent['source']): void {
    if (this.#isCopying) return
    const changed = this.#changed
    // A transaction that is rolled back completes no change.
    if (!changed.size) queueMicrotask(() => this.update())
    changed.set(key, changed.has(key) && changed.get(key) !== by ? undefined : by)
    if (source === 'local') this.#source = source
  }

  #noteAll(store: Store, source: ListEvent['source']): void {
    for (const key of store.keys()) this.#note(key, undefined, source)
  }

  #passStatus(): void {
    this.update()
    for (const store of this.stores) {
      if (store === this.saver.store) continue
      if (this.saver.ended) store.setClosed(true)
      store.statusChanged()
    }
  }

  update(): void {
    const stores = [...this.stores]
    if (this.#isCopying || stores.some((store) => store.inTransaction)) return
    const main = this.saver.store
    const conflicts = new Conflicts(main)
    const merged: Records = new Map()
    const latest = (key: string): EntryRecord => merged.get(key) ?? main.record(key)
    for (const [store, edits] of this.#edits) {
      for (const [key, before] of store === main ? [] : edits) {
        const how = { decide: conflicts.at(key), overlay: !this.saver.loaded }
        merged.set(key, mergeRecords(before, store.record(key), latest(key), how))
        if (!this.#changed.has(key)) this.#changed.set(key, undefined)
      }
    }
    const changed = [...this.#changed]
    const source = this.#source
    this.#changed.clear()
    this.#source = 'outside'

    /** Opens a batch in every list, so that no listener runs until all are alike. */
    const copyFrom = (at: number): void => {
      const store = stores[at]
      if (!store) return this.#endCopying()
      const lacks = ([key, by]: (typeof changed)[0]): boolean =>
        by !== store && !sameRecord(store.record(key), latest(key))
      const keys = changed.filter(lacks).map(([key]) => key)
      if (!keys.length) return copyFrom(at + 1)
      const copy = (): void => {
        // It is another list's work, so this list's history leaves it alone.
        for (const recorder of recordersOf(store)) recorder.endStep()
        for (const key of keys) store.put(key, recordFor(store, key, latest(key)))
        for (const recorder of recordersOf(store)) recorder.skip()
        copyFrom(at + 1)
      }
      store.batch(copy, store === main ? 'local' : source)
    }
    this.#isCopying = true
    copyFrom(0)
    conflicts.announce()
  }

  #endCopying(): void {
    for (const edits of this.#edits.values()) edits.clear()
    this.#isCopying = false
  }

  async close(store: Store): Promise<void> {
    const { saver } = this
    // Links that pass through this list have to find another way at once.
    store.statusChanged()
    this.update()
    await saver.running
    if (saver.loaded || saver.hasUnsaved) await flush(store.list)
    if (!this.#edits.has(store)) return
    if (this.#edits.size === 1) {
      this.dissolve()
      return close(store.list)
    }
    this.update()
    this.#remove(store)
    if (store === saver.store) moveSaver(saver, [...this.stores].sort(byFitness)[0])
    savers.delete(store)
    store.statusChanged()
  }

  #remove(store: Store): void {
    for (const leave of this.#leaves.get(store)!) leave()
    this.#edits.delete(store)
    this.#leaves.delete(store)
  }

  /** Leaves the saver to its own list, and gives the others. */
  dissolve(): Store[] {
    this.update()
    const stores = [...this.stores]
    for (const store of stores) this.#remove(store)
    this.saver.users = undefined
    return stores.filter((store) => store !== this.saver.store)
  }
}

/** The keys that `main` lacks, and that the saver's list has only from its `initial` or `defaults`. */
function seedsOf({ tracker, store }: Saver, main: Store): string[] {
  const keys = tracker.seeded ? store.keys() : tracker.defaults.entries.keys()
  return [...keys].filter((key) => !main.entry(key))
}

/** Ends a saver whose list has another. A load or save that is under way ends on a copy of the list. */
async function retire(saver: Saver, heir: Saver): Promise<void> {
  const { store, tracker, loaded } = saver
  const copy = createStore(store.name, store.options)
  for (const key of new Set([...store.keys(), ...tracker.unsaved.keys()]))
    copy.restore(key, recordFor(copy, key, tracker.unsaved.get(key) ?? store.record(key)))
  tracker.unsaved.clear()
  moveSaver(saver, copy)
  savers.set(copy, saver)
  if (saver.running) await saver.running
  if (!loaded)
    for (const key of seedsOf(saver, heir.store))
      heir.store.put(key, recordFor(heir.store, key, copy.record(key)))
  // A failure has been reported, and saving is retried.
  if (saver.hasUnsaved) return close(copy.list).catch(() => {})
  saver.stop()
  await saver.release().catch(() => {})
}

/** A list that tracks can best save for the others, then one that does so already, then a loaded one. */
function byFitness(a: Store, b: Store): number {
  const [one, other] = [savers.get(a)!, savers.get(b)!]
  return +b.tracks - +a.tracks || +!one.users - +!other.users || +other.loaded - +one.loaded
}

function join(heir: Saver, saver: Saver): void {
  // Finishes a save that is under way, where the storage can.
  if (saver.running && saver.storage.finish) saver.saveNow()
  const others = (saver.users as Users | undefined)?.dissolve() ?? []
  heir.storage.glance?.()
  const { store } = saver
  const unsaved: Records = new Map(saver.tracker.unsaved)
  for (const key of seedsOf(saver, heir.store)) unsaved.set(key, NOTHING)
  void retire(saver, heir)
  const users = (heir.users ??= new Users(heir)) as Users
  users.add(store, unsaved)
  for (const other of others) users.add(other, new Map())
}

/** Makes those of the lists that are on the same stored data share one saver, until they are closed. */
export function shareSavers(stores: Store[]): void {
  const byData = new Map<string, Saver>()
  for (const store of stores.filter((each) => savers.has(each) && !each.closed).sort(byFitness)) {
    const saver = savers.get(store)!
    const { place } = saver.storage
    if (place === undefined) continue
    const data = JSON.stringify([place, saver.tracker.options.at].flat())
    const heir = byData.get(data) ?? saver
    byData.set(data, heir)
    if (heir !== saver) join(heir, saver)
  }
}
