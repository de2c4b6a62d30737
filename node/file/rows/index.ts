// Makes a list of rows out of one entry of a file: its array, its lines or one of its collections.
import type { WholeFile } from '../open'
import { Collection } from './collection'
import { RowView } from './view'

export { MissingKey } from './keys'

export interface RowOptions {
  /** Names the rows in errors. */
  name: string
  /** The key of the file's entry that holds the rows. */
  key: string
  /** The list's `initial` option. */
  initial?: unknown
}

/** Wraps the storage of a whole file, not yet loaded, into one whose entries are the rows. */
export function rowStorage(file: WholeFile, { name, key, initial }: RowOptions): WholeFile {
  let view: RowView
  let saves = 0

  /** Runs the part of a save that ends it, and tells the view how it went. */
  function ending(work: () => void): void {
    try {
      work()
      view.settle(true)
    } finally {
      view.settle(false)
    }
  }

  return {
    ...file,
    load(host) {
      view = new RowView(host, key, new Collection(name, host, initial))
      return view.open(file.load(view.host))
    },
    save(batch) {
      const [translated, save] = [view.translate(batch), ++saves]
      if (batch.urgent) return ending(() => void file.save(translated))
      // A save that `finish` ended early must not settle the one after it.
      const settle = (isStored: boolean): void => {
        if (save === saves) view.settle(isStored)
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
