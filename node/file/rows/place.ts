// Where a collection lies in its file: in an entry, or deeper inside one.
import { ROW_NOTES } from '../../../src/core'
import { quote } from '../../../src/errors'
import { badOption } from '../../../src/rules'
import { fieldOf } from '../../../src/values/equal'
import { isFields, setField } from '../../../src/values/shape'
import type { FileEntries } from './file-entries'

export class Place {
  /** The key of the entry that holds the collection. */
  readonly key: string
  /** The key of the hidden entry that holds its notes. */
  readonly notesKey: string
  /** The names that lead from the entry's value to the collection. */
  readonly inner: string[]

  constructor(private readonly path: readonly string[]) {
    ;[this.key, ...this.inner] = path
    this.notesKey = ROW_NOTES + (this.inner.length ? quote(path) : this.key)
  }

  /** Whether the part at `path` in this entry is the collection, or inside it. */
  holds(key: string, path: string[]): boolean {
    return key === this.key && this.inner.every((name, at) => path[at] === name)
  }

  /** The collection in the entry's value. Throws if something on the way to it is not an object. */
  collectionIn(entry: unknown): unknown {
    return this.inner.reduce((value, name, at) => {
      if (value === undefined || isFields(value)) return fieldOf(value, name)
      throw new Error(
        `${quote(this.path[at])} is not an object, so it has no ${quote(name)}; correct "at"`,
      )
    }, entry)
  }

  /** The entry's value with another collection, or with none. */
  entryWith(entry: unknown, collection: unknown, depth = 0): unknown {
    if (depth === this.inner.length) return collection
    const [fields, name] = [{ ...(entry as object) }, this.inner[depth]]
    setField(fields, name, this.entryWith(fieldOf(entry, name), collection, depth + 1))
    return fields
  }

  /** For a missing collection: throws if its name has dots, and the file has the path that they spell. */
  assertNotDotted(name: string, entries: FileEntries): void {
    const [key, ...inner] = this.path.flatMap((part) => part.split('.'))
    if (
      inner.reduce(fieldOf, entries.saved(key).value) === undefined ||
      inner.length < this.path.length
    )
      return
    throw badOption(
      `${name} does not exist: a dot in "at" is part of the key. For the nested collection, write at: ${quote([key, ...inner])}.`,
    )
  }
}
