// What our own storages know of a list beyond the public `StorageHost`.
import type { StorageHost, StoredRecord } from './adapter'
import { encode } from './codec'
import type { InnerHost } from './host'

export const ledgerOf = (host: StorageHost): InnerHost['ledger'] => (host as InnerHost).ledger

/** The keys in order, with those that are deleted or hidden. */
export const keysOf = (host: StorageHost): string[] => [...ledgerOf(host).store.entries.keys()]

/** A key's record as last loaded, received or saved. Its values may be the live ones. */
export const savedOf = (host: StorageHost, key: string): StoredRecord =>
  encode(key, ledgerOf(host).saved(key), host.version)

/** No saved record has a higher `order`. */
export const lastOrderOf = (host: StorageHost): number => ledgerOf(host).lastOrder

/** The present records of the keys that may be unsaved, or of `all`. Nothing counts as taken. */
export function currentOf(host: StorageHost, all?: boolean): StoredRecord[] {
  const ledger = ledgerOf(host)
  const keys = all ? keysOf(host) : new Set([...ledger.taken.keys(), ...ledger.unsaved.keys()])
  return [...keys].map((key) => encode(key, ledger.current(key), host.version))
}

/** Whether the list's `stringify` and `parse` are plain JSON. */
export const isJson = (host: StorageHost): boolean => !ledgerOf(host).store.options.serializer

/**
 * For a running save that fails with its outcome unknown. Call the result on learning that it was
 * stored, before the next `receive`: only edits made since it then count as ours in a merge.
 */
export function inDoubt(host: StorageHost): () => void {
  const ledger = ledgerOf(host)
  const sent = [...ledger.taken.keys()].map(
    (key) => [key, ledger.unsaved.get(key) ?? ledger.store.record(key)] as const,
  )
  return () => {
    for (const [key, record] of sent) ledger.unsaved.set(key, record)
    ledger.seeded = false
  }
}
