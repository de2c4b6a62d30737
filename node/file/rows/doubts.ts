// Warns of what reading a collection has found: states that do not fit, a doubtful version, NeDB's lines.
import { KeeplistError, quote } from '../../../src/errors'
import type { StorageHost } from '../../../src/saving/adapter'
import { equal, fieldOf } from '../../../src/values/equal'
import { migratedOnTrust, notRecognized, staleStates } from '../format'
import type { WholeFile } from '../open'
import type { SavedRows } from './collection'
import type { Row } from './row'

/** NeDB appends a line for each edit and each removal, and only the last line of an id counts. */
function outdatedLine(rows: Row[]): string | undefined {
  const [idOf, ids] = [({ value }: Row) => fieldOf(value, '_id'), new Set<unknown>()]
  if (!rows.slice(0, 8).some(idOf)) return undefined
  // Rows that are keyed by their ids cannot repeat one.
  const mayRepeat = rows.some((row) => row.key !== idOf(row))
  for (const row of rows) {
    const id = idOf(row)
    if (typeof id !== 'string' && typeof id !== 'number') continue
    if (fieldOf(row.value, '$$deleted') === true)
      return `a "$$deleted" line for the _id ${quote(id)}`
    if (mayRepeat && ids.size === ids.add(id).size) return `the _id ${quote(id)} more than once`
  }
  return undefined
}

export class Doubts {
  /** Notes stay as they are until the next save, and each reading finds the same fault in them. */
  readonly #told = new Set<string>()
  #hasOutdatedLines = false

  constructor(
    private readonly name: string,
    private readonly list: StorageHost,
    private readonly file: WholeFile,
  ) {}

  /** To call once the list has taken in `saved`, which followed `before`. */
  check(saved: SavedRows, before?: SavedRows): void {
    if (saved === before) return
    if (!before?.isStale) this.#told.clear()
    if (saved.isStale) this.file.markStale?.()
    if (saved.dropped?.length) this.#warn(staleStates(this.name, saved.dropped))
    if (saved.versionDoubt) this.#checkVersion(saved)
    if (saved.rows.length !== before?.rows.length && Array.isArray(saved.data))
      this.#checkIds(saved)
  }

  #checkVersion({ rows, version, versionDoubt, evidence }: SavedRows): void {
    const { name, list } = this
    const isChanged = ({ key, value }: Row): boolean =>
      value !== undefined && !equal(value, list.saved(key).value)
    if (version < list.version) {
      if (rows.some(isChanged) && this.file.keepOriginal?.())
        this.#warn(migratedOnTrust(name, version, list.version))
    } else if (versionDoubt === 'unlike' && evidence.migrated)
      this.#warn(notRecognized(name, version))
  }

  #checkIds({ rows }: SavedRows): void {
    const line = this.#hasOutdatedLines ? undefined : outdatedLine(rows)
    if (!line) return
    this.#hasOutdatedLines = true
    const message = `${this.name} has ${line}, and every line counts as a row. If NeDB wrote the file, old and deleted rows are among them: compact it first, by loading it once in NeDB or calling its compactDatafile().`
    this.#warn(new KeeplistError('DUPLICATE', message))
  }

  #warn(warning: KeeplistError): void {
    if (this.#told.size < this.#told.add(warning.message).size) this.list.report(warning, true)
  }
}
