// Stands between a list of rows and the storage of its whole file, and translates in both directions.
import { backupWith, ROW_NOTES } from '../../../src/core'
import { KeeplistError, quote } from '../../../src/errors'
import type { Batch, StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import { NO_ROWS, type Collection, type SavedRows } from './collection'
import { deferred, MANY_ROWS } from './deferred'
import { FileEntries } from './file-entries'
import type { Place } from './place'

/** What one save writes. */
interface Save {
  rows: SavedRows
  records: StoredRecord[]
  /** The list's keys that it covers. */
  keys?: string[]
}

export class RowView {
  /** What the storage of the whole file gets as its list. */
  readonly host: StorageHost
  #entries = new FileEntries()
  #rows = NO_ROWS
  #running: Save | undefined
  #isDestroyed = false

  constructor(
    private readonly list: StorageHost,
    private readonly place: Place,
    private readonly collection: Collection,
    /** Called when the list has taken in rows from the file. */
    private readonly onRead: (rows: SavedRows, before: SavedRows) => void,
  ) {
    // A fold asks just before a save is taken, and that save may add either of our own.
    const keys = (): string[] => [...new Set([...this.#entries.keys(), place.key, place.notesKey])]
    const version = (): number => this.#entries.version
    this.host = {
      ...list,
      get version() {
        return version()
      },
      adopt() {
        throw new Error('it holds an array, which has no collections; open it without "at"')
      },
      receive: (stored) => this.#receive(stored),
      keys,
      parts: keys,
      saved: (key) => this.#entries.saved(key),
      lastOrder: () => this.#entries.lastOrder,
      current: (all) => {
        // Rows that the list has migrated all differ from the saved ones.
        const changes = list.current(this.#rows.version !== list.version)
        return this.#recordsOf(this.#prepare(changes), all)
      },
      inDoubt: () => {
        const [save, confirm] = [this.#running, list.inDoubt()]
        return () => (this.#keep(save), confirm())
      },
    }
  }

  get rows(): SavedRows {
    return this.#rows
  }

  /**
   * The rows among all that the file holds; `undefined` if it has no such collection. With
   * `mayDefer` they go straight to the list, which can make their entries late.
   */
  open(stored: Stored | undefined, mayDefer?: boolean): Stored | undefined {
    if (stored) this.#entries = this.#entries.receive({ ...stored, complete: true })
    const { rows, version } = (this.#rows = this.#read(this.#entries))
    if (mayDefer && rows.length > MANY_ROWS && version === this.list.version)
      return { ...deferred(rows), version }
    if (this.#rows !== NO_ROWS) return this.collection.difference(this.#rows)
    this.place.assertNotDotted(this.collection.name, this.#entries)
    return undefined
  }

  /** The list's batch as one of the file's entries. */
  translate(batch: Batch): Batch {
    const isEdited = batch.size() > 0
    const writesAll = (): boolean =>
      batch.whole && (this.#rows !== NO_ROWS || this.#mayCreate(isEdited))
    const isWhole = (): boolean =>
      writesAll() || this.#entries.restored.size > 0 || !!this.#rows.isVersionLost
    const take = (all?: boolean): StoredRecord[] => {
      const keys = batch.keys()
      this.#running = { ...this.#prepare([...batch.take()], writesAll()), keys }
      return this.#recordsOf(this.#running, all)
    }
    this.#running = undefined
    return {
      ...batch,
      get whole() {
        return isWhole()
      },
      keys: () => (batch.size() ? [this.place.key, this.place.notesKey] : []),
      take,
      takeParts: () => take(true),
    }
  }

  /** A batch that removes the collection and its notes. The list's own changes count for nothing after it. */
  removal(): Batch {
    this.#isDestroyed = true
    const take = (): StoredRecord[] => []
    const [keys, size] = [() => [], () => 1]
    return { urgent: false, awaited: true, whole: true, keys, size, take, takeParts: take }
  }

  /** The running save has ended. */
  settle(isStored: boolean): void {
    if (isStored) this.#keep(this.#running)
    this.#running = undefined
  }

  #read(entries: FileEntries, before?: SavedRows): SavedRows {
    const { place } = this
    const { value, hidden } = entries.saved(place.key)
    const data = place.collectionIn(hidden ? undefined : value)
    return this.collection.read(data, entries.saved(place.notesKey).value, before)
  }

  #recordsOf({ records }: Save, all: boolean | undefined): StoredRecord[] {
    if (!all) return records
    const entries = this.#entries.with(records)
    return Array.from(entries.keys(), (key) => entries.saved(key))
  }

  /** A missing collection is made only by `initial` or by an edit, since its name may be mistyped. */
  #mayCreate(isEdited: boolean): boolean {
    if (this.#isDestroyed) return false
    return (
      isEdited || this.collection.initial !== undefined || !this.list.current(true).every(isRemoval)
    )
  }

  #nextRows(changes: StoredRecord[], writesAll: boolean): SavedRows {
    const rows = this.#rows
    if (this.#isDestroyed) return NO_ROWS
    const hasNews = rows === NO_ROWS ? !changes.every(isRemoval) : changes.length > 0
    return hasNews || writesAll || rows.isStale ? this.collection.write(rows, changes) : rows
  }

  #prepare(changes: StoredRecord[], writesAll = false): Save {
    const [entries, { place }] = [this.#entries, this]
    const rows = this.#nextRows(changes, writesAll)
    const records = new Map(entries.restored)
    const put = (record: StoredRecord, ahead: number): void => {
      const order = entries.saved(record.key).order ?? entries.lastOrder + ahead
      const version = isRemoval(record) ? 0 : entries.version
      records.set(record.key, { ...record, order, ...(version && { version }) })
    }
    if (rows.data !== this.#rows.data || (rows !== NO_ROWS && records.has(place.key)))
      put(this.#entryWith(rows.data), 1)
    const hasNotes = rows !== NO_ROWS || this.#isDestroyed
    if (hasNotes && rows.stored !== entries.current(place.notesKey).value)
      put({ key: place.notesKey, ...(!!rows.stored && { value: rows.stored, hidden: true }) }, 2)
    return { rows, records: [...records.values()] }
  }

  /** The entry that holds the collection. What a list of the whole file has noted about it stays. */
  #entryWith(data: unknown): StoredRecord {
    const { place } = this
    const { hidden, ...entry } = this.#entries.current(place.key)
    const value = place.entryWith(hidden ? undefined : entry.value, data)
    if (value === undefined) return { key: place.key }
    // A baseline would keep rows that are destroyed.
    if (data === undefined) return { key: place.key, value }
    const { backup, state } = entry
    if (backup) entry.backup = { ...backup, value: backupWith(backup.value, entry.value, value) }
    return { ...entry, value, ...(state === 'deleted' && { state: 'setted' }) }
  }

  #keep(save: Save | undefined): void {
    if (!save) return
    if (this.#running === save) this.#running = undefined
    this.#entries = this.#entries.with(save.records)
    this.#rows = save.rows
    this.collection.keys.forget(save.keys ?? [])
  }

  #receive(stored: Stored): void {
    const [saved, before] = [this.#entries, this.#rows]
    const overwritten = stored.overwritten && [...stored.overwritten]
    const clashes = new Set<string>()
    const entries = saved.receive({ ...stored, overwritten }, (key, path) => {
      // The list settles the clashes in its own rows.
      if (!key.startsWith(ROW_NOTES) && !this.place.holds(key, path)) clashes.add(key)
    })
    // An edit by hand began from the rows as they were before the saves that it overwrote.
    const base = overwritten ? this.#read(saved.with(overwritten), before) : before
    const rows = this.#read(entries, base)
    const news = this.collection.difference(rows, before)
    if (base !== before) news.overwritten = this.collection.overwritten(base, before)

    // Listeners may save, so all is in place before they hear of it.
    ;[this.#entries, this.#rows, this.#running] = [entries, rows, undefined]
    if (this.#isDestroyed) return
    try {
      this.list.receive(news)
    } catch (error) {
      ;[this.#entries, this.#rows] = [saved, before]
      throw error
    }
    this.onRead(rows, before)
    for (const key of clashes) this.list.report(lostToEdit(this.collection.name, key), true)
    if (entries.restored.size || rows.isVersionLost) this.list.wake()
  }
}

const lostToEdit = (name: string, key: string): KeeplistError =>
  new KeeplistError(
    'CONFLICT',
    `Beside ${name}, another list's save and an edit by hand both changed a value in ${quote(key)}. The edit by hand is kept.`,
  )
