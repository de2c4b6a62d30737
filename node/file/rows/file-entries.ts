// The entries of the whole file. A list of rows has to write them all, though only two are its own.
import type { Stored, StoredRecord } from '../../../src/saving/adapter'
import { encode, fromStored, isRemoval, withoutTags } from '../../../src/saving/codec'
import { mergeRecords } from '../../../src/saving/merge-records'
import type { Decide } from '../../../src/values/merge'

type Records = ReadonlyMap<string, StoredRecord>

const byKey = (records: Iterable<StoredRecord> = []): Records =>
  new Map(Array.from(records, (record) => [record.key, withoutTags(record)]))

/** The file's entries as they are saved. It never changes: each step gives a new one. */
export class FileEntries {
  constructor(
    private readonly records: Records = new Map(),
    /** The version of lists of the whole file. */
    readonly version = 0,
    readonly lastOrder = 0,
    /** Logged saves that an edit by hand overwrote, merged with that edit. They need saving again. */
    readonly restored: Records = new Map(),
  ) {}

  keys(): Iterable<string> {
    return this.records.keys()
  }

  saved(key: string): StoredRecord {
    return this.records.get(key) ?? { key }
  }

  /** The key's record as the next save will write it. */
  current(key: string): StoredRecord {
    return this.restored.get(key) ?? this.saved(key)
  }

  /** The entries once these records are saved. They include the restored ones. */
  with(changed: Iterable<StoredRecord>): FileEntries {
    const { version } = this
    const records = new Map(this.records)
    let { lastOrder } = this
    for (const record of changed) {
      const { key } = record
      if (isRemoval(record) || record.order === Infinity) records.delete(key)
      if (isRemoval(record)) continue
      const order = records.get(key)?.order ?? ++lastOrder
      records.set(key, { ...withoutTags(record), order, ...(version && { version }) })
    }
    return new FileEntries(records, version, lastOrder)
  }

  /** The entries once another writer's save, or an edit by hand, is taken in. */
  receive(
    { records, version, complete, overwritten }: Stored,
    onClash?: (key: string, path: string[]) => void,
  ): FileEntries {
    const next = (complete ? new FileEntries(new Map(), version, this.lastOrder) : this).with(
      records,
    )
    const bases = byKey(overwritten)
    const restored = new Map<string, StoredRecord>()
    for (const key of new Set([...this.restored.keys(), ...bases.keys()])) {
      const sides = [bases.get(key) ?? this.saved(key), next.saved(key), this.current(key)]
      const [base, later, earlier] = sides.map((record) => fromStored(record))
      const decide: Decide = ({ path, merged }) => (onClash?.(key, path), merged)
      // Another list may have restored the same save already.
      const merged = mergeRecords(base, later, earlier, { decide, once: this.restored.has(key) })
      restored.set(key, encode(key, merged, next.version))
    }
    return new FileEntries(next.records, next.version, next.lastOrder, restored)
  }
}
