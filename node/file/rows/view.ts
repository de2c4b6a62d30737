// Stands between a list of rows and the storage of its whole file, and translates in both directions.
import { backupWith, ROW_NOTES } from '../../../src/core'
import type { Batch, StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import { NO_ROWS, type Collection, type SavedRows } from './collection'
import { FileEntries } from './file-entries'

/** What one save writes. */
interface Save {
  rows: SavedRows
  records: StoredRecord[]
}

export class RowView {
  /** What the storage of the whole file gets as its list. */
  readonly host: StorageHost
  /** The key of the hidden entry that holds the notes. */
  readonly #notesKey: string
  #entries = new FileEntries()
  #rows = NO_ROWS
  #running: Save | undefined

  constructor(
    private readonly list: StorageHost,
    /** The key of the entry that holds the rows. */
    private readonly key: string,
    private readonly collection: Collection,
  ) {
    this.#notesKey = ROW_NOTES + key
    // A fold asks just before a save is taken, and that save may add either of our own.
    const keys = (): string[] => [...new Set([...this.#entries.keys(), key, this.#notesKey])]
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
      saved: (name) => this.#entries.saved(name),
      lastOrder: () => this.#entries.lastOrder,
      current: (all) => this.#recordsOf(this.#prepare(list.current()), all),
      inDoubt: () => {
        const [save, confirm] = [this.#running, list.inDoubt()]
        return () => (this.#keep(save), confirm())
      },
    }
  }

  /** The rows among all that the file holds; `undefined` if it has no such collection. */
  open(stored: Stored | undefined): Stored | undefined {
    if (stored) this.#entries = this.#entries.receive({ ...stored, complete: true })
    this.#rows = this.#read(this.#entries)
    return this.#rows === NO_ROWS ? undefined : this.collection.difference(this.#rows)
  }

  /** The list's batch as one of the file's entries. */
  translate(batch: Batch): Batch {
    const isWhole = (): boolean => batch.whole || this.#entries.restored.size > 0
    const take = (all?: boolean): StoredRecord[] =>
      this.#recordsOf((this.#running = this.#prepare([...batch.take()], batch.whole)), all)
    this.#running = undefined
    return {
      ...batch,
      get whole() {
        return isWhole()
      },
      keys: () => (batch.size() ? [this.key, this.#notesKey] : []),
      take,
      takeParts: () => take(true),
    }
  }

  /** The running save has ended. */
  settle(isStored: boolean): void {
    if (isStored) this.#keep(this.#running)
    this.#running = undefined
  }

  #read(entries: FileEntries, before?: SavedRows): SavedRows {
    const { value, hidden } = entries.saved(this.key)
    return this.collection.read(
      hidden ? undefined : value,
      entries.saved(this.#notesKey).value,
      before,
    )
  }

  #recordsOf({ records }: Save, all: boolean | undefined): StoredRecord[] {
    if (!all) return records
    const entries = this.#entries.with(records)
    return Array.from(entries.keys(), (key) => entries.saved(key))
  }

  #prepare(changes: StoredRecord[], isWhole = false): Save {
    const entries = this.#entries
    const rows = changes.length || isWhole ? this.collection.write(this.#rows, changes) : this.#rows
    const records = new Map(entries.restored)
    const put = (record: StoredRecord, ahead: number): void => {
      const order = entries.saved(record.key).order ?? entries.lastOrder + ahead
      const { version } = entries
      records.set(record.key, {
        ...record,
        order,
        ...(version && !isRemoval(record) && { version }),
      })
    }
    // What a list of the whole file has noted about the collection stays.
    const { hidden: _, ...entry } = entries.current(this.key)
    if (rows !== NO_ROWS && (rows.data !== this.#rows.data || records.has(this.key))) {
      const { backup, value } = entry
      if (backup) entry.backup = { ...backup, value: backupWith(backup.value, value, rows.data) }
      put({ ...entry, value: rows.data, ...(entry.state === 'deleted' && { state: 'setted' }) }, 1)
    }
    if (rows !== NO_ROWS && rows.stored !== entries.current(this.#notesKey).value)
      put({ key: this.#notesKey, ...(rows.stored && { value: rows.stored, hidden: true }) }, 2)
    return { rows, records: [...records.values()] }
  }

  #keep(save: Save | undefined): void {
    if (!save) return
    if (this.#running === save) this.#running = undefined
    this.#entries = this.#entries.with(save.records)
    this.#rows = save.rows
  }

  #receive(stored: Stored): void {
    const [saved, before] = [this.#entries, this.#rows]
    const overwritten = stored.overwritten && [...stored.overwritten]
    const entries = saved.receive({ ...stored, overwritten })
    // An edit by hand began from the rows as they were before the saves that it overwrote.
    const base = overwritten ? this.#read(saved.with(overwritten), before) : before
    const rows = this.#read(entries, base)
    const news = this.collection.difference(rows, before)
    if (base !== before) news.overwritten = this.collection.overwritten(base, before)

    // Listeners may save, so all is in place before they hear of it.
    ;[this.#entries, this.#rows, this.#running] = [entries, rows, undefined]
    try {
      this.list.receive(news)
    } catch (error) {
      ;[this.#entries, this.#rows] = [saved, before]
      throw error
    }
    if (entries.restored.size) this.list.wake()
  }
}
