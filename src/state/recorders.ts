import { asOperation, perStore, type Store } from '../core'
import { savers } from '../saving/saver'

/** Something that records edits as steps, such as a history. Operations tell it where steps end. */
export interface Recorder {
  endStep(): void
  /** Leaves out what has changed since the last step. */
  skip(): void
  clear(): void
  /** An entry has moved to another key. */
  rekey?(from: string, to: string, id: unknown): void
}

const recorders = /* @__PURE__ */ perStore<Set<Recorder>>('recorders')

export function recordersOf(store: Store): Set<Recorder> {
  if (!recorders.has(store)) recorders.set(store, new Set())
  return recorders.get(store)!
}

/**
 * An operation whose changes come from the data's source, and so are no step to undo. Unless
 * `isOursAlone`, other writers of the list's storage may be given the same changes.
 */
export function operateUnrecorded(store: Store, work: () => void, isOursAlone = false): void {
  const tracker = isOursAlone ? undefined : savers.get(store)?.tracker
  for (const recorder of recordersOf(store)) recorder.endStep()
  store.batch(() => {
    const journal = tracker && store.openJournal()
    try {
      asOperation(store, work)
    } finally {
      journal?.close()
      journal?.forEach((before, key) => tracker!.noteEcho(key, before))
    }
    for (const recorder of recordersOf(store)) recorder.skip()
  })
}
