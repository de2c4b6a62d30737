import { perStore, type Store } from '../core'

/** Something that records edits as steps, such as a history. Operations tell it where steps end. */
export interface Recorder {
  endStep(): void
  /** Leaves out what has changed since the last step. */
  skip(): void
  clear(): void
  /** An entry has moved to another key. */
  rekey?(from: string, to: string): void
}

const recorders = perStore<Set<Recorder>>('recorders')

export function recordersOf(store: Store): Set<Recorder> {
  if (!recorders.has(store)) recorders.set(store, new Set())
  return recorders.get(store)!
}

/** An operation whose changes come from the data's source, and so are no step to undo. */
export function operateUnrecorded(store: Store, work: () => void): void {
  for (const recorder of recordersOf(store)) recorder.endStep()
  store.batch(() => {
    store.operate(work)
    for (const recorder of recordersOf(store)) recorder.skip()
  })
}
