import {
  confirmedOf,
  deriveState,
  isEmpty,
  ROW_NOTES,
  toKey,
  type EntryRecord,
  type Store,
} from '../core'
import { explain, KeeplistError, messageOf } from '../errors'
import type { Serializer } from '../types'
import { copyIn } from '../values/copy'
import { equal } from '../values/equal'
import { hasBytesTag, needsTags, tag, untag } from '../values/tags'
import type { StoredRecord } from './adapter'

/** The options of `createList` that saving acts on. */
export interface SavingOptions {
  at?: string | readonly string[]
  readOnly?: boolean
  debounce?: number
  maxWait?: number
  version?: number
  migrate?(value: unknown, fromVersion: number, key: string): unknown
  serializer?: Serializer
}

/** The format of stored records. Files have later formats of their own. */
export const FORMAT = 1

/** Refuses data from a later format or `version`, which this program would misread. */
export function assertKnown(where: string, what: string, found: number, known: number): void {
  if (found <= known) return
  throw new KeeplistError(
    'NEWER_VERSION',
    `${where} has ${what} ${found}, newer than this program's ${known}. Update the program.`,
    { [what]: found },
  )
}

export const unreadable = (where: string, cause: unknown): KeeplistError =>
  explain('UNREADABLE', `Cannot read ${where}`, cause, 'It was left as it is: repair or move it.')

/** The record in the form that a storage gets, but with its values as they are. */
export function encode(key: string, record: EntryRecord, version?: number): StoredRecord {
  const { value, backup, helper, order, trackedState, replaced } = record
  const stored: StoredRecord = { key, order }
  if (isEmpty(record)) return stored
  const { baseline } = trackedState ?? record
  const state = deriveState(trackedState ? { value, backup, order, baseline, replaced } : record)
  if (value !== undefined) stored.value = value
  if (state && state !== 'never') stored.state = state
  if (state !== 'never' && baseline !== undefined) stored.original = baseline
  if (backup) {
    stored.backup = backup.value === undefined ? {} : { value: backup.value }
    if (replaced) stored.backup.setted = true
  }
  if (record.hidden) stored.hidden = true
  if (helper !== undefined) stored.helper = helper
  if (record.sent) stored.sent = record.sent
  if (version) stored.version = version
  return stored
}

function mapValues(record: StoredRecord, change: (value: unknown) => unknown): StoredRecord {
  const changed = { ...record }
  for (const name of ['value', 'original', 'helper'] as const)
    if (record[name] !== undefined) changed[name] = change(record[name])
  if (record.backup?.value !== undefined)
    changed.backup = { ...record.backup, value: change(record.backup.value) }
  return changed
}

/** The record as JSON data. */
export function withTags(record: StoredRecord): StoredRecord {
  const { value, original, backup, helper, tagged } = record
  const needed =
    !tagged &&
    (needsTags(value) || needsTags(original) || needsTags(backup?.value) || needsTags(helper))
  return needed ? { ...mapValues(record, tag), tagged: true } : record
}

/** The first format that has bytes. */
export const BYTES_FORMAT = 3

/** Whether a record, as `withTags` gives it, has bytes in it. */
export const hasBytes = ({ tagged, value, original, backup, helper }: StoredRecord): boolean =>
  !!tagged && [value, original, backup?.value, helper].some(hasBytesTag)

/** The record with its values as they are. Throws on a tag that is not valid. */
export function withoutTags(record: StoredRecord): StoredRecord {
  if (!record.tagged) return record
  const { tagged: _, ...plain } = record
  return mapValues(plain, untag)
}

/** Whether two records would be stored alike. */
export const sameRecord = (a: EntryRecord, b: EntryRecord): boolean =>
  isEmpty(a) ? isEmpty(b) : equal(encode('', a), encode('', b), true)

export const isRemoval = (stored: StoredRecord): boolean =>
  stored.value === undefined && !stored.state && !stored.backup && !stored.sent

/** The reverse of `encode`, for a list that tracks. `read` is given each value but the helper. */
export function fromStored(stored: StoredRecord, read = (data: unknown) => data): EntryRecord {
  const { state, backup, hidden, helper, sent, order = 0 } = stored
  const replaced = state === 'setted'
  const record: EntryRecord = {
    value: read(stored.value),
    replaced: backup ? backup.setted : replaced,
    backup: backup && { value: read(backup.value), replaced },
    hidden,
    helper,
    sent,
    order,
  }
  record.baseline = state ? read(stored.original) : confirmedOf(record).value
  return record
}

/** Reads a record saved under version `from`, and migrates its values if that is an older one. */
export function decode(
  store: Store,
  options: SavingOptions,
  stored: StoredRecord,
  from: number,
): EntryRecord {
  const key = toKey(stored.key)
  const { version = 0, migrate } = options
  assertKnown(store.name, 'version', from, version)

  const plain = (data: unknown): unknown => {
    try {
      return stored.tagged ? untag(data) : data
    } catch (cause) {
      throw unreadable(store.pathOf(key), cause)
    }
  }
  const read = (data: unknown): unknown => {
    const old = plain(data)
    if (old === undefined || from === version || !migrate || key.startsWith(ROW_NOTES)) return old
    const path = (): string => store.pathOf(key)
    try {
      const result = migrate(old, from, key)
      if (result instanceof Promise) {
        // Nobody else could handle its rejection.
        result.catch(() => {})
        throw new Error(
          '"migrate" returned a promise. It must be synchronous, so await what it needs before createList()',
        )
      }
      const value = copyIn(result, { path, plainJson: store.options.plainJson })
      if (value === undefined) throw new Error('it returned nothing')
      return value
    } catch (cause) {
      const message = `Migrating ${path()} from version ${from} failed: ${messageOf(cause)}. The stored data is intact.`
      throw new KeeplistError('MIGRATION_FAILED', message, cause)
    }
  }
  const record = fromStored(stored, read)
  record.helper = plain(stored.helper)
  if (stored.state && !store.tracks) {
    record.trackedState = { baseline: record.baseline }
    record.baseline = confirmedOf(record).value
  }
  return record
}
