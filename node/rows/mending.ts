// An edit by hand can overwrite saves that are only in the log. They are merged in again.
import type { EntryRecord } from '../../src/core'
import type { StoredRecord } from '../../src/saving/adapter'
import { encode } from '../../src/saving/codec'
import { mergeRecords } from '../../src/saving/merge-records'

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
): StoredRecord {
  return encode(ours.key, mergeRecords(toEntry(base), toEntry(ours), toEntry(theirs), { once }))
}
