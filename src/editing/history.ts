import { storeOf, type Entry, type EntryRecord } from '../core'
import { KeeplistError } from '../errors'
import { checkOptions, whole } from '../rules'
import { recordersOf, type Recorder } from '../state/recorders'
import type { List, ListEvent } from '../types'
import { differs, editOf, hasDraft, lastingPart, travel, withoutDraft, type Step } from './steps'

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

const isDraft = (step: Step): boolean =>
  [...step.values()].every((edit) => hasDraft(edit) && !edit.confirmed)

/**
 * Records this program's edits from now on: one step for each transaction or synchronous run, and
 * at most `limit` (100) of them. Undoing leaves alone whatever others have changed since. An undo
 * or redo that would break a unique index throws and changes nothing.
 */
export function history(list: List, options: { limit?: number } = {}): History {
  checkOptions(options, {
    limit: ['a whole number from 0', (limit) => limit === Infinity || whole[1](limit)],
  })
  const { limit = 100 } = options
  const store = storeOf(list)
  const journal = store.openJournal()
  let done: Step[] = []
  let undone: Step[] = []
  let scheduled = false

  /** The keys for which there may be steps inside a pending edit. */
  const drafts = new Set<string>()

  /** A pending edit has steps of its own only while it is open. */
  function forgetDrafts(key: string): void {
    if (!drafts.delete(key)) return
    const keep = (step: Step): boolean => {
      const edit = step.get(key)
      if (!edit || !hasDraft(edit)) return true
      const rest = lastingPart(edit)
      if (rest) step.set(key, rest)
      else step.delete(key)
      return step.size > 0
    }
    done = done.filter(keep)
    undone = undone.filter(keep)
  }

  /** Whether the key's pending edit was confirmed or cancelled since the last step. */
  const isSettled = (key: string): boolean =>
    !!journal.get(key)?.backup && !store.entry(key)?.backup

  /** The step under way, as each changed key with its records before and after. */
  function* openEdits(): Generator<[string, EntryRecord, EntryRecord]> {
    for (const [key, record] of journal) {
      const [before, after] = [isSettled(key) ? withoutDraft(record) : record, store.record(key)]
      if (differs(before, after)) yield [key, before, after]
    }
  }

  function skip(): void {
    if (store.inTransaction) return
    for (const key of journal.keys()) if (isSettled(key)) forgetDrafts(key)
    journal.clear()
  }

  function endStep(): void {
    if (store.inTransaction) return
    const step: Step = new Map()
    for (const [key, before, after] of openEdits()) step.set(key, editOf(before, after))
    skip()
    if (!step.size) return
    for (const [key, edit] of step) if (hasDraft(edit)) drafts.add(key)
    undone = []
    if (done.push(step) <= limit) return
    // Counted apart, or typing into a form that is then cancelled would use up the history.
    const peers = done.filter((other) => isDraft(other) === isDraft(step))
    const excess = new Set(peers.slice(0, Math.max(0, peers.length - limit)))
    done = done.filter((other) => !excess.has(other))
  }

  function changed(entry: Entry, source: ListEvent['source']): void {
    // Another writer may have settled the pending edit.
    if (!entry.backup && source === 'outside') forgetDrafts(entry.key)
    if (scheduled) return
    scheduled = true
    queueMicrotask(() => {
      store.collect()
      scheduled = false
      endStep()
    })
  }

  function move(back: boolean): boolean {
    store.assertOpen()
    if (store.inTransaction)
      throw new KeeplistError('BAD_ARGUMENT', 'Undo and redo cannot run inside a transaction.')
    store.collect()
    endStep()
    const [from, to] = back ? [done, undone] : [undone, done]
    const step = from.at(-1)
    if (!step) return false
    store.batch(() => {
      store.atomically(() => {
        for (const [key, edit] of step) travel(store, key, edit, back ? 0 : 1)
      })
      journal.clear()
      to.push(from.pop()!)
    })
    return true
  }

  function clear(): void {
    journal.clear()
    drafts.clear()
    done = []
    undone = []
    // Views that show `canUndo` have no change of the list to tell them.
    store.statusChanged(true)
  }

  function rekey(from: string, to: string): void {
    if (drafts.delete(from)) drafts.add(to)
    for (const step of [...done, ...undone]) {
      const edit = step.get(from)
      if (step.delete(from) && !step.has(to)) step.set(to, edit!)
    }
  }

  // Asking must not end the step: listeners and views ask in the middle of a run.
  const editing = (): boolean => !openEdits().next().done
  const lasts = (step: Step): boolean =>
    [...step].some(([key, edit]) => edit.confirmed || !hasDraft(edit) || !isSettled(key))
  const recorder: Recorder = { endStep, skip, clear, rekey }
  const unobserve = store.observe({ changed, receiving: endStep })
  recordersOf(store).add(recorder)

  return {
    undo: () => move(true),
    redo: () => move(false),
    canUndo: () => done.some(lasts) || (limit > 0 && editing()),
    canRedo: () => undone.some(lasts) && !editing(),
    clear,
    stop() {
      recordersOf(store).delete(recorder)
      journal.close()
      unobserve()
      clear()
    },
  }
}
