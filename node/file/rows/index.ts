// Makes a list of rows out of one entry of a file: its array, its lines or one of its collections.
import type { WholeFile } from '../open'
import { Collection } from './collection'
import { Document } from './document'

export interface RowOptions {
  /** Names the rows in errors. */
  name: string
  /** The key of the file's entry that holds the rows. */
  key: string
  /** The list's `initial` option. */
  initial?: unknown
}

/** Wraps the storage of a whole file, not yet loaded, into one whose entries are the rows. */
export function rowStorage(file: WholeFile, { name, key, ...options }: RowOptions): WholeFile {
  let document: Document
  let saves = 0

  /** Runs the part of a save that ends it, and tells the document how it went. */
  function ending(work: () => void): void {
    try {
      work()
      document.settle(true)
    } finally {
      document.settle(false)
    }
  }

  return {
    ...file,
    name,
    load(host) {
      document = new Document(host, new Collection(name, key, host, options))
      const stored = file.load(document.host)
      return document.open(stored && { ...stored, complete: true })
    },
    save(batch) {
      const [translated, save] = [document.translate(batch), ++saves]
      if (batch.urgent) return ending(() => void file.save(translated))
      // A save that `finish` ended early must not settle the one after it.
      const settle = (isStored: boolean): void => {
        if (save === saves) document.settle(isStored)
      }
      const done = file.save(translated) as Promise<void>
      done.then(
        () => settle(true),
        () => settle(false),
      )
      return done
    },
    finish: () => ending(() => file.finish!()),
  }
}
