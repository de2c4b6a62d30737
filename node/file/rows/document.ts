// The file storage expects a list of the whole file. This class is that list, for a list of rows.
import type { Batch, StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval, withoutTags } from '../../../src/saving/codec'
import { NO_TABLE, type Collection, type Table } from './collection'
import { decidingBy, mend } from './mending'

type Records = Map<string, StoredRecord>

/** What one save writes. */
interface Save {
  table: Table
  records: Records
}

const visibleIn = (record: StoredRecord): unknown => (record.hidden ? undefined : record.value)

/** Holds the file's entries as they are saved, and passes on those of other lists untouched. */
export class Document {
  /** What the file storage gets as its list. */
  readonly host: StorageHost
  #saved: Records = new Map()
  /** Saves that an edit by hand overwrote, merged in again. The list counts them as saved. */
  #owed: Records = new Map()
  /** The rows as the list knows them to be saved. */
  #table: Table = NO_TABLE
  #taken: Save | undefined
  /** The storage may have written unsaved changes, so a delta from `#saved` would repeat them. */
  #copied = false
  #lastOrder = 0

  constructor(
    private readonly list: StorageHost,
    private readonly collection: Collection,
  ) {
    this.host = {
      ...list,
      // The file's own version belongs to lists of the whole file, and is only passed on.
      version: 0,
      adopt() {
        throw new Error('it holds an array, which has no collections; open it without "at"')
      },
      receive: (stored) => this.#receive(stored),
      // A fold asks just before a save is taken, and that save may add either of our own.
      keys: () => [...new Set([...this.#saved.keys(), ...this.#ownKeys()])],
      parts: () => this.host.keys(),
      saved: (key) => this.#saved.get(key) ?? { key },
      lastOrder: () => this.#lastOrder,
      current: (all) => {
        const changes = list.current()
        const records = changes.length ? this.#prepare(changes).records : this.#owed
        this.#copied ||= !!all
        return this.#listed(records, all)
      },
      inDoubt: () => {
        const [save, tell] = [this.#taken, list.inDoubt()]
        return () => (this.#keep(save), tell())
      },
    }
  }

  /** The rows among all that the file holds; `undefined` if it has no such collection. */
  open(stored: Stored | undefined): Stored | undefined {
    if (stored) this.#store(this.#read(stored), stored)
    const [data, book] = this.#parts((key) => this.host.saved(key))
    this.#table = this.collection.read(data, book)
    return data === undefined ? undefined : this.collection.difference(this.#table)
  }

  /** The list's batch as one of the file's entries. */
  translate(batch: Batch): Batch {
    const isWhole = (): boolean => batch.whole || this.#copied || this.#owed.size > 0
    this.#taken = undefined
    const translated: Batch = {
      ...batch,
      get whole() {
        return isWhole()
      },
      keys: () => (batch.size() ? this.#ownKeys() : []),
      take: (all) => {
        const changes = [...batch.take()]
        this.#taken =
          changes.length || batch.whole
            ? this.#prepare(changes)
            : { table: this.#table, records: this.#owed }
        return this.#listed(this.#taken.records, all)
      },
      takeParts: () => translated.take(true),
    }
    return translated
  }

  /** The running save has ended. */
  settle(isStored: boolean): void {
    if (isStored) this.#keep(this.#taken)
    this.#taken = undefined
  }

  #ownKeys(): string[] {
    return [this.collection.key, this.collection.bookKey]
  }

  #parts(recordAt: (key: string) => StoredRecord): [data: unknown, book: unknown] {
    const [data, book] = this.#ownKeys().map(recordAt)
    return [visibleIn(data), book.value]
  }

  #listed(changed: Records, all: boolean | undefined): StoredRecord[] {
    const records = [...(all ? new Map([...this.#saved, ...changed]) : changed).values()]
    return all ? records.filter((record) => !isRemoval(record)) : records
  }

  #prepare(changes: StoredRecord[]): Save {
    const { key, bookKey } = this.collection
    const table = this.collection.write(this.#table, changes)
    const records = new Map(this.#owed)
    const version = this.host.version || undefined
    const orderOf = (name: string, ahead: number): number =>
      this.#saved.get(name)?.order ?? this.#lastOrder + ahead
    if (table.data !== this.#table.data) {
      // What a list of the whole file has noted about the collection stays.
      const { hidden: _, ...old } = records.get(key) ?? this.host.saved(key)
      if (old.state === 'deleted') old.state = 'setted'
      records.set(key, { ...old, value: table.data, order: orderOf(key, 1), version })
    }
    if (table.book !== (records.get(bookKey) ?? this.host.saved(bookKey)).value) {
      const contents = table.book && { value: table.book, hidden: true as const, version }
      records.set(bookKey, { key: bookKey, order: orderOf(bookKey, 2), ...contents })
    }
    return { table, records }
  }

  #keep(save: Save | undefined): void {
    if (!save) return
    if (this.#taken === save) this.#taken = undefined
    this.#store(save.records, {})
    this.#table = save.table
    this.#owed = new Map()
    this.#copied = false
  }

  #read({ records }: Pick<Stored, 'records'>): Records {
    return new Map(Array.from(records, (record) => [record.key, withoutTags(record)]))
  }

  #store(records: Records, { complete, version }: Partial<Stored>): void {
    if (complete) {
      this.#saved = new Map()
      this.host.version = version ?? 0
    }
    const saved = this.#saved
    for (const [key, record] of records) {
      if (isRemoval(record) || record.order === Infinity) saved.delete(key)
      if (isRemoval(record)) continue
      const order = saved.get(key)?.order ?? ++this.#lastOrder
      saved.set(key, { ...record, order, version: this.host.version || undefined })
    }
  }

  /** The overwritten saves, on top of what the file holds now. */
  #mended(incoming: (key: string) => StoredRecord, overwritten: Records): Records {
    const owed: Records = new Map()
    for (const key of new Set([...this.#owed.keys(), ...overwritten.keys()])) {
      const saved = this.host.saved(key)
      const base = overwritten.get(key) ?? saved
      const ours = this.#owed.get(key) ?? saved
      const decide =
        key === this.collection.key ? decidingBy(this.list, base.value, ours.value) : undefined
      const merged = mend(base, ours, incoming(key), this.#owed.has(key), decide)
      owed.set(key, { ...merged, version: this.host.version || undefined })
    }
    return owed
  }

  #receive(stored: Stored): void {
    const records = this.#read(stored)
    const incoming = (key: string): StoredRecord =>
      records.get(key) ?? (stored.complete ? { key } : this.host.saved(key))
    const owed = this.#mended(incoming, this.#read({ records: stored.overwritten ?? [] }))
    const [data, book] = this.#parts((key) => owed.get(key) ?? incoming(key))
    const before = this.#table
    const isSame = data === before.data && (book === before.book || data === undefined)
    const table = isSame ? before : this.collection.read(data, book, before)
    // Even with no rows changed, the list has to hear of it, to take back work done under a lost lock.
    const news = isSame ? { records: [] } : this.collection.difference(table, before)

    // Listeners may save, so all is in place before they hear of it.
    const undo = [this.#saved, this.#owed, this.host.version] as const
    this.#saved = new Map(this.#saved)
    this.#store(records, stored)
    ;[this.#table, this.#owed, this.#taken] = [table, owed, undefined]
    try {
      this.list.receive(news)
    } catch (error) {
      ;[this.#saved, this.#owed, this.host.version] = undo
      this.#table = before
      throw error
    }
    if (owed.size) this.list.wake()
  }
}
