// What a list knows of its file, and the ways in which reading it can stop short.
import type { Source } from '../format/in-place'

/** The log beside the file was written for other data. Only the lock's holder can be sure. */
export class ForeignLog extends Error {}

/** Logged saves have to be merged into the file again. Two lists must not both do that. */
export class NeedsLock extends Error {}

/** The file is empty where it had data: an editor may be about to fill it again. */
export class Emptied extends Error {}

/** The file as this list last read or wrote it. */
export interface Known {
  /** `undefined` for a file that is missing. */
  stamp: string | undefined
  /** Covers the sidecar too, as the stamp does. `undefined` for a file that is missing or blank. */
  hash: string | undefined
  size: number
  count: number
  /** A few of its keys, spread evenly. */
  sample?: string[]
  array?: boolean
  /** Another program wrote the file, so it is edited in place. */
  isForeign?: boolean
  /** Its text, unless that has changed since it was read. */
  source?: Source
}
