// Makes a list of rows out of one part of a file: its array, its lines or one of its collections.
import type { Batch } from '../../../src/saving/adapter'
import type { RowRules } from '../../../src/types'
import { isFields } from '../../../src/values/shape'
import type { WholeFile } from '../open'
import { Collection } from './collection'
import { Doubts } from './doubts'
import { Place } from './place'
import { RowView } from './view'

export type { DeferredRows } from './deferred'
export { nestedCollections } from './nested'

export interface RowOptions {
  /** Names the rows in errors. */
  name: string
  /** The keys that lead to the rows, from the file's entries on. */
  path: readonly string[]
  /** What to start from if they are missing: an array or an object. Without it, a row has to come first. */
  initial?: unknown
  /** Its `load` goes straight to the list, which can make entries on first use. */
  defers?: boolean
}

export type RowStorage = WholeFile & Partial<Omit<RowRules, 'depth'>>

/** Wraps the storage of a whole file, not yet loaded, into one whose entries are the rows. */
export function rowStorage(file: WholeFile, options: RowOptions): RowStorage {
  const { name, path, initial, defers } = options
  let collection: Collection
  let doubts: Doubts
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

  function save(batch: Batch): void | Promise<void> {
    const [translated, number] = [view.translate(batch), ++saves]
    if (batch.urgent) return ending(() => void file.save(translated))
    // A save that `finish` ended early must not settle the one after it.
    const settle = (isStored: boolean): void => {
      if (number === saves) view.settle(isStored)
    }
    const done = file.save(translated)
    done?.then(
      () => settle(true),
      () => settle(false),
    )
    return done
  }

  return {
    ...file,
    generated: (key) => collection.keys.noteGenerated(key),
    checkNew(key, value) {
      if (!isFields(view.rows.data ?? initial)) collection.keys.assertMeant(key, value)
    },
    load(host) {
      collection = new Collection(name, host, initial)
      doubts = new Doubts(name, host, file)
      view = new RowView(host, new Place(path), collection, (rows, before) =>
        doubts.check(rows, before),
      )
      return view.open(file.load(view.host), defers)
    },
    opened: () => doubts.check(view.rows),
    save,
    finish: () => ending(() => file.finish?.()),
    destroy: () => save(view.removal()),
  }
}
