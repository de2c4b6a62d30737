// An edit by hand can overwrite saves that are only in the log. They are merged in again.
import type { EntryRecord } from '../../../src/core'
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import { encode, withoutTags } from '../../../src/saving/codec'
import { mergeRecords } from '../../../src/saving/merge-records'
import { idOf } from '../../../src/values/align'
import { fieldOf } from '../../../src/values/equal'
import type { Decide } from '../../../src/values/merge'

function toEntry({ value, state, original, backup, ...rest }: StoredRecord): EntryRecord {
  const replaced = state === 'setted'
  return {
    ...rest,
    order: 1,
    value,
    replaced: backup ? backup.setted : replaced,
    backup: backup && { value: backup.value, replaced },
    baseline: state ? original : (backup ?? { value }).value,
  }
}

/** Puts what changed from `base` to `ours` on top of `theirs`. With `once`, they may have it already. */
export function mend(
  base: StoredRecord,
  ours: StoredRecord,
  theirs: StoredRecord,
  once: boolean,
  decide?: Decide,
): StoredRecord {
  return encode(
    ours.key,
    mergeRecords(toEntry(base), toEntry(ours), toEntry(theirs), { once, decide }),
  )
}

/**
 * Lets the list settle each clash inside a collection as one of its row, so that `onConflict` or
 * `onWarning` hears of it. The edit by hand is the later one. `base` and `ours` are the collection.
 */
export const decidingBy =
  (list: StorageHost, base: unknown, ours: unknown): Decide =>
  ({ field, original, local, remote, merged }) => {
    if (!field) return merged
    const [place, ...names] = field.split('.')
    const rows = names.length || local !== undefined ? ours : base
    const key = String((Array.isArray(rows) ? idOf(rows[+place]) : null) ?? place)
    const asRow = (part: unknown): StoredRecord => ({
      key,
      version: list.version,
      value: names.reduceRight(
        (inner, name) => (inner === undefined ? {} : { [name]: inner }),
        part,
      ),
    })
    const { value } = withoutTags(list.merge(asRow(original), asRow(remote), asRow(local)))
    return names.reduce(fieldOf, value)
  }
