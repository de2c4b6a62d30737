// Records as rows. PostgreSQL's text and jsonb hold neither NUL nor half a surrogate pair.
import { createHash } from 'node:crypto'
import { byOrder, RESERVED, type Placed } from '../../src/core'
import { quote } from '../../src/errors'
import type { StorageHost, StoredRecord } from '../../src/saving/adapter'
import { isRemoval, unreadable } from '../../src/saving/codec'
import { readHead, writeHead } from '../../src/saving/items'

export interface Row {
  key: string
  record: string
}

/** The rows of one statement, as the parameters of `putRows`. */
type Part = [keys: string[], records: string, standIns: string]

export interface Changes {
  keys: string[]
  /** The row keys to delete. */
  removed: string[]
  /** At least one. */
  parts: Part[]
}

/** An index entry holds about 2,700 bytes, and a character here takes up to 3. */
export const LONGEST_NAME = 200
const LONGEST_KEY = 500
/** A statement takes about this many characters of records. */
const PART_SIZE = 4_000_000
const HASHED = `${RESERVED}:`
const NO_VALUE = '{}'

export const fitsText = (text: string): boolean => !/[\0\p{Surrogate}]/u.test(text)

const hashed = (text: string): string =>
  HASHED + createHash('sha256').update(JSON.stringify(text)).digest('hex')

/** The `list` column of the row that counts how often a list was destroyed. */
export const counterOf = (list: string): string => `${hashed(list)}:destroyed`

/** What the `value` column is taken from, or nothing where the record's own text will do. */
function standInFor(json: string): string {
  if (!json.includes('\\u')) return ''
  return json.replace(/\\(?:u0000|ud[89a-f]..|(.))/g, (all, other) => (other ? all : '\ufffd'))
}

export class Rows {
  readonly #clear: boolean
  /** The host, with a serializer's text wrapped as a JSON string, since it may hold anything. */
  readonly #text: StorageHost

  constructor(
    host: StorageHost,
    readonly name: string,
  ) {
    this.#clear = host.isJson
    this.#text = this.#clear
      ? host
      : {
          ...host,
          stringify: (data) => JSON.stringify(host.stringify(data)),
          parse(text) {
            const inner: unknown = JSON.parse(text)
            if (typeof inner !== 'string') throw new Error('it was saved without a serializer')
            return host.parse(inner)
          },
        }
  }

  /** The `key` column: the key itself where it can be, or else its hash. */
  keyOf(key: string): string {
    if (this.#clear && key.length <= LONGEST_KEY && fitsText(key) && !key.startsWith(HASHED))
      return key
    return hashed(key)
  }

  write(records: Iterable<StoredRecord>): Changes {
    const changes: Changes = { keys: [], removed: [], parts: [] }
    let [keys, texts, standIns]: string[][] = [[], [], []]
    let size = 0
    const endPart = (): void => {
      changes.parts.push([keys, texts.join('\n'), standIns.join('\n')])
      ;[keys, texts, standIns, size] = [[], [], [], 0]
    }
    for (const record of records) {
      changes.keys.push(record.key)
      if (isRemoval(record)) {
        changes.removed.push(this.keyOf(record.key))
        continue
      }
      if (size > PART_SIZE) endPart()
      const text = this.#text.stringify(record)
      keys.push(this.keyOf(record.key))
      texts.push(text)
      standIns.push(this.#clear && !record.hidden ? standInFor(text) : NO_VALUE)
      size += text.length
    }
    endPart()
    return changes
  }

  /** The records in order. Throws if one is damaged. */
  read(rows: Row[]): StoredRecord[] {
    const records = rows.map((row) => {
      try {
        const record = this.#text.parse(row.record) as StoredRecord
        if (
          typeof record?.key !== 'string' ||
          this.keyOf(record.key) !== row.key ||
          isRemoval(record)
        )
          throw new Error('it is not the record of that key')
        record.version ??= 0
        return record
      } catch (cause) {
        throw unreadable(`${this.name}[${quote(row.key)}]`, cause)
      }
    })
    return (records as (StoredRecord & Placed)[]).sort(byOrder)
  }

  writeKeys = (keys: string[]): string => this.#text.stringify({ keys })
  readKeys = (text: string): string[] => (this.#text.parse(text) as { keys: string[] }).keys
  writeHead = (): string => writeHead(this.#text)
  readHead = (text: string): number => readHead(this.#text, this.name, text)
}
