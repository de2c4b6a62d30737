// The option `ls`, which takes the place of localStorage.
import { KeeplistError } from '../../src'
import { isFields } from '../../src/drop-in-hooks'
import type { StorageLike } from '../shared/item-storage'
import type { Row } from './types'

/** A storage that takes and gives parsed values. */
export interface ValueStorage {
  get(key: string): unknown
  set(key: string, value: unknown): unknown
}

export type Ls = ValueStorage | StorageLike

function asTextStorage(ls: ValueStorage): StorageLike {
  /** For each key, the text last written, and what `get` gave just after. */
  const writes = new Map<string, { text: string; readBack: string | null }>()
  function read(key: string): string | null {
    const value = ls.get(key) ?? null
    return value === null ? null : JSON.stringify(value)
  }
  return {
    getItem(key) {
      const [text, last] = [read(key), writes.get(key)]
      // A `get` that does not reflect `set` must not pass for another writer who undid the save.
      if (last?.readBack === text) return last.text
      writes.delete(key)
      return text
    },
    setItem(key, text) {
      ls.set(key, JSON.parse(text))
      writes.set(key, { text, readBack: read(key) })
    },
  }
}

/** Either form of `ls` as a storage of text. Throws `BAD_OPTION` for anything else. */
export function textStorage(ls?: Ls): StorageLike | undefined {
  if (!ls) return undefined
  const has = (name: string): boolean => typeof (ls as unknown as Row)[name] === 'function'
  if (has('getItem')) return ls as StorageLike
  if (has('get') && has('set')) return asTextStorage(ls as ValueStorage)
  throw new KeeplistError('BAD_OPTION', '"ls" must have get and set, or getItem and setItem.')
}

/** The object that an item holds. Throws if it holds anything else. */
export function objectIn(text: string): Row {
  const data: unknown = JSON.parse(text)
  if (isFields(data)) return data
  throw new Error('it is not an object')
}
