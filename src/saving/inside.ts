// What our own storages know of a list beyond the public `StorageHost`.
import type { StorageHost, StoredRecord } from './adapter'
import { encode } from './codec'
import type { InnerHost } from './host'

const ledgerOf = (host: StorageHost): InnerHost['ledger'] => (host as InnerHost).ledger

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
