import { KeeplistError } from '../errors'
import { atomically } from '../list/atomic'
import { checkOptions, whole } from '../list/options'
import { storeOf } from '../list/registry'
import type { Journal, Recorder } from '../list/store'
import type { List } from '../types'
import { differs, editOf, travel, type Step } from './steps'

export interface History {
  /** Takes back the last step. Returns whether there was one. */
  undo(): boolean
  /** Makes the last undone step again. Returns whether there was one. */
  redo(): boolean
  canUndo(): boolean
  canRedo(): boolean
  /** Forgets all steps. */
  clear(): void
  /** Forgets all steps and records no more. */
  stop(): void
}

/**
 * Records this program's edits from now on: one step for each transaction or synchronous run, and
 * at most `limit` (100) of them. Undoing leaves alone whatever others have changed since.
 */
export function history(list: List, options: { limit?: number } = {}): History {
  checkOptions(options, {
    limit: ['a whole number from 0', (limit) => limit === Infinity || whole[1](limit)],
  })
  const { limit = 100 } = options
  const store = storeOf(list)
  const journal: Journal = new Map()
  let done: Step[] = []
  let undone: Step[] = []
  let scheduled = false

  /** A pending edit has steps of its own only while it is open. */
  function forgetDrafts(key: string): void {
    const keep = (step: Step): boolean => {
      if (step.get(key)?.some((side) => side.backup)) step.delete(key)
      return step.size > 0
    }
    done = done.filter(keep)
    undone = undone.filter(keep)
  }

  function endStep(): void {
    if (store.abort) return
    const step: Step = new Map()
    for (const [key, record] of journal) {
      const after = store.record(key)
      const settled = record.backup && !after.backup
      const before = settled ? { ...record, ...record.backup, backup: undefined } : record
      if (settled) forgetDrafts(key)
      if (differs(before, after)) step.set(key, editOf(before, after))
    }
    journal.clear()
    if (!step.size) return
    undone = []
    if (done.push(step) > limit) done.shift()
  }

  function follow(): void {
    if (scheduled) return
    scheduled = true
    queueMicrotask(() => {
      scheduled = false
      endStep()
    })
  }

  function move(back: boolean): boolean {
    store.assertOpen()
    if (store.abort)
      throw new KeeplistError('BAD_ARGUMENT', 'Undo and redo cannot run inside a transaction.')
    endStep()
    const [from, to] = back ? [done, undone] : [undone, done]
    const step = from.at(-1)
    if (!step) return false
    store.batch(() => {
      atomically(store, () => {
        for (const [key, [before, after]] of step) {
          if (back) travel(store, key, after, before)
          else travel(store, key, before, after)
        }
      })
      journal.clear()
      to.push(from.pop()!)
    })
    return true
  }

  function clear(): void {
    journal.clear()
    done = []
    undone = []
    // Views that show `canUndo` have no change of the list to tell them.
    store.statusEvents.emit({ keys: [], source: 'local' })
  }

  // Asking must not end the step: listeners and views ask in the middle of a run.
  const editing = (): boolean =>
    [...journal].some(([key, before]) => differs(before, store.record(key)))
  const recorder: Recorder = { endStep, skip: () => void (store.abort || journal.clear()), clear }
  store.journals.push(journal)
  store.followers.add(follow)
  store.recorders.add(recorder)

  return {
    undo: () => move(true),
    redo: () => move(false),
    canUndo: () => done.length > 0 || (limit > 0 && editing()),
    canRedo: () => undone.length > 0 && !editing(),
    clear,
    stop() {
      if (store.recorders.delete(recorder))
        store.journals.splice(store.journals.indexOf(journal), 1)
      store.followers.delete(follow)
      clear()
    },
  }
}
