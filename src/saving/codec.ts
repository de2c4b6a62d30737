import { confirmedOf, deriveState, isEmpty, toKey, type EntryRecord, type Store } from '../core'
import { explain, KeeplistError, messageOf } from '../errors'
import type { Serializer } from '../types'
import { copyIn } from '../values/copy'
import { equal } from '../values/equal'
import { needsTags, tag, untag } from '../values/tags'
import type { StoredRecord } from './adapter'

/** The options of `createList` that saving acts on. */
export interface SavingOptions {
  debounce?: number
  maxWait?: number
  version?: number
  migrate?(value: unknown, fromVersion: number, key: string): unknown
  serializer?: Serializer
}

/** The number of the stored format. */
export const FORMAT = 1

/** Refuses data from a later format or `version`, which this program would misread. */
export function assertKnown(where: string, what: string, found: number, known: number): void {
  if (found <= known) return
  throw new KeeplistError(
    'NEWER_VERSION',
    `${where} has ${what} ${found}, newer than this program's ${known}. Update the program.`,
  )
}

export const unreadable = (where: string, cause: unknown): KeeplistError =>
  explain('UNREADABLE', `Cannot read ${where}`, cause, 'It was left as it is: repair or move it.')

const same = (value: unknown): unknown => value

export function encode(key: string, record: EntryRecord, version?: number): StoredRecord {
  const { value, backup, helper, order, foreign } = record
  const { baseline } = foreign ?? record
  const stored: StoredRecord = { key, order }
  if (isEmpty(record)) return stored
  const state = deriveState(
    foreign ? { value, backup, order, baseline, replaced: record.replaced } : record,
  )
  const original = state === 'never' ? undefined : baseline
  const tagged =
    needsTags(value) || needsTags(original) || needsTags(backup?.value) || needsTags(helper)
  const write = tagged ? tag : same
  if (value !== undefined) stored.value = write(value)
  if (state && state !== 'never') stored.state = state
  if (original !== undefined) stored.original = write(original)
  if (backup) {
    stored.backup = backup.value === undefined ? {} : { value: write(backup.value) }
    if (record.replaced) stored.backup.setted = true
  }
  if (record.hidden) stored.hidden = true
  if (helper !== undefined) stored.helper = write(helper)
  if (record.sent) stored.sent = record.sent
  if (tagged) stored.tagged = true
  if (version) stored.version = version
  return stored
}

/** Whether two records would be stored alike. */
export const sameRecord = (a: EntryRecord, b: EntryRecord): boolean =>
  isEmpty(a) ? isEmpty(b) : equal(encode('', a), encode('', b), true)

export const isRemoval = (stored: StoredRecord): boolean =>
  stored.value === undefined && !stored.state && !stored.backup && !stored.sent

/** Reads a record saved under version `from`, and migrates its values if that is an older one. */
export function decode(
  store: Store,
  options: SavingOptions,
  stored: StoredRecord,
  from: number,
): EntryRecord {
  const { state, backup, hidden } = stored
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
    if (old === undefined || from === version || !migrate) return old
    const path = (): string => store.pathOf(key)
    try {
      const value = copyIn(migrate(old, from, key), { path })
      if (value === undefined) throw new Error('it returned nothing')
      return value
    } catch (cause) {
      const message = `Migrating ${path()} from version ${from} failed: ${messageOf(cause)}. The stored data is intact.`
      throw new KeeplistError('MIGRATION_FAILED', message, cause)
    }
  }
  const replaced = state === 'setted'
  const record: EntryRecord = {
    value: read(stored.value),
    replaced: backup ? backup.setted : replaced,
    backup: backup && { value: read(backup.value), replaced },
    hidden,
    helper: plain(stored.helper),
    sent: stored.sent,
    order: stored.order ?? 0,
  }
  record.baseline = state && store.tracks ? read(stored.original) : confirmedOf(record).value
  if (state && !store.tracks) record.foreign = { baseline: read(stored.original) }
  return record
}
