// What a file format is. Each one is a file in this folder, and `choose.ts` picks one for a list.
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import type { Serializer, Span } from '../../../src/types'
import type { Fields } from '../../../src/values/shape'
import type { Piece, Steps, TextHash } from '../disk'
import type { Encoding, JsonText } from '../json'
import type { LineIndex } from './line-index'
import type { VersionBeside } from './versions'

/** The key of the one entry that stands for a file of rows. */
export const ROWS = 'rows'

/** What a format needs to know of the list. */
export type ListTraits = Pick<StorageHost, 'version' | 'parse' | 'stringify' | 'adopt' | 'report'>

/** The text of a file that is edited in place. Code outside this folder only hands it back. */
export interface KeptText extends JsonText {
  encoding: Encoding
  /** Of the text in that encoding. */
  hash: TextHash
  /** Another program wrote it, and it holds no tag so far. */
  isUntagged?: boolean
  /** Its version, if its sidecar holds that. */
  versionBeside?: VersionBeside
}

export interface ReadJob {
  /** Names the file in errors. */
  name: string
  list: ListTraits
  bytes: Buffer
  /** Of `bytes`, if the caller needs it too. */
  hash?: TextHash
  sidecar?: Buffer
  /** For a list of rows: the keys that lead to them. The limits on entries then apply to the rows. */
  rowsAt?: readonly string[]
  /** The file's checksum fits, and the list can take its entries unparsed. */
  mayDefer?: boolean
  /** What the list last read from this file or wrote to it, if anything. */
  previous?: { text?: KeptText }
  /** If the file is blank, a writer left it so. An editor empties a file only on the way to saving it. */
  isEmptyOnPurpose?: boolean
}

export interface Contents {
  records: StoredRecord[]
  version: number
  /** Entries that are parsed on first use. `records` then has only those with more to say. */
  unparsed?: LineIndex
  /** What the next `print` edits. */
  text?: KeptText
  /** The next `print` rewrites the data in a way that cannot be undone, so the file is copied first. */
  keepsOriginal?: boolean
  /** The states that did not fit the values, as they were stored. */
  dropped?: StoredRecord[]
  /** The sidecar is out of date, and should be written again even if nothing else is saved. */
  isStale?: boolean
}

export interface PrintJob {
  name: string
  /** Where the file lies. */
  path: string
  list: ListTraits
  /** All of the list, in order. */
  records: Iterable<StoredRecord | Span>
  /** From the last `read` or `print`. */
  text?: KeptText
  /** The file is missing or blank, so `text` only shows how it looked. */
  isMissing?: boolean
  /** The result is a copy that gets no sidecar, so it holds the states itself if it can. */
  isCopy?: boolean
}

/** Short hashes of a few values that a save wrote, and of those that it removed or overwrote. */
export interface ChangeHashes {
  came: string[]
  gone: string[]
}

export interface Printed {
  /** The new text cannot be undone, so the file is copied first. */
  keepsOriginal?: boolean
  pieces: Iterable<Piece>
  text?: KeptText
  /** Only if the states belong in a sidecar. */
  beside?: ChangeHashes & {
    /** What the sidecar has to hold, if anything. */
    book: Fields | undefined
    /** The hash of the text that was edited, unless the file is missing. */
    replaces: string | undefined
  }
}

/** How one kind of file becomes records, and records become that kind of file. It has no state. */
export interface Format {
  /** What the file holds; `undefined` if nothing is stored in it. Throws if it cannot be read exactly. */
  read(job: ReadJob): Contents | undefined
  print(job: PrintJob): Steps<Printed>
  /** The file is one array, which is read and printed as the entry `ROWS`. */
  holdsRows?: boolean
  /**
   * The text has no closing mark. A save that only adds to its end is appended, as other programs'
   * rows may be. A text that a crash cut short can still be read, so reading does not show that it is whole.
   */
  isAppendable?: boolean
  /** The end of the text that holds no data, and may be missing without harm. */
  paddingOf?(bytes: Buffer): Buffer
  /**
   * The values that the text shows, without keeplist's additions. Only a format that has this can
   * have a sidecar, whose pending replacement is matched with the file by these values.
   */
  valuesIn?(utf8: Buffer): unknown
  /** What encodes the lines of the file's log, if they are not plain JSON. */
  logSerializer?(list: ListTraits): Serializer
}
