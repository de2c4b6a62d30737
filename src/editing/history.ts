import { atomically, storeOf, type Entry, type EntryRecord } from '../core'
import { KeeplistError } from '../errors'
import { checkOptions, milliseconds, whole } from '../rules'
import { recordersOf, type Recorder } from '../state/recorders'
import { settle } from '../state/settle'
import type { List, ListEvent } from '../types'
import {
  differs,
  editOf,
  fieldsOf,
  hasDraft,
  lastingPart,
  travel,
  withoutDraft,
  type Step,
} from './steps'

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
 * at most `limit` (100) of them. Edits of the same fields that follow each other within `group`
 * milliseconds join one step. Undoing leaves alone whatever others have changed since. An undo or
 * redo that would break a unique index throws and changes nothing.
 */
export function history(
  list: List,
  options: { limit?: number | undefined; group?: number | undefined } = {},
): History {
  checkOptions(options, {
    group: milliseconds,
    limit: ['a whole number from 0', (limit) => limit === Infinity || whole[1](limit)],
  })
  const { limit = 100, group = 0 } = options
  const store = storeOf(list)
  const journal = store.openJournal()
  let done: Step[] = []
  let undone: Step[] = []
  let scheduled = false
  /** Numbers the steps in the order in which they were made. */
  const numbers = new WeakMap<Step, number>()
  let count = 0
  /** The step that the next one may join. */
  let latest: { step: Step; fields: string; time: number } | undefined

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

  /** The step under way. If it continues the last one, it includes that and takes it off `done`. */
  function takeStep(): Step {
    const edits = [...openEdits()]
    const step: Step = new Map(edits.map(([key, before, after]) => [key, editOf(before, after)]))
    if (!group || !step.size) return step
    const [last, fields, time] = [latest, fieldsOf(step), Date.now()]
    latest = fields ? { step, fields, time } : undefined
    if (!last || last.fields !== fields || last.step !== done.at(-1)) return step
    if (Math.abs(time - last.time) > group) return step
    done.pop()
    for (const [key, before, after] of edits) {
      const earlier = last.step.get(key)
      const start = earlier ? travel(before, earlier, 0) : before
      if (differs(start, after)) step.set(key, editOf(start, after))
      else step.delete(key)
    }
    return step
  }

  function endStep(): void {
    if (store.inTransaction) return
    const step = takeStep()
    skip()
    if (!step.size) return
    numbers.set(step, ++count)
    for (const [key, edit] of step) if (hasDraft(edit)) drafts.add(key)
    // A pending edit may yet be cancelled, so it only holds the redo steps back.
    undone = isDraft(step) ? undone.filter((other) => !isDraft(other)) : []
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

  const lasts = (step: Step): boolean =>
    [...step].some(([key, edit]) => edit.confirmed || !hasDraft(edit) || !isSettled(key))

  /** Whether there is a step to redo, and no later one has been made in a pending edit. */
  function hasRedo(): boolean {
    const [last, next] = [done, undone].map((steps) => steps.filter(lasts).at(-1))
    return !!next && (!last || numbers.get(last)! < numbers.get(next)!)
  }

  function move(back: boolean): boolean {
    store.assertOpen()
    if (store.inTransaction)
      throw new KeeplistError('BAD_ARGUMENT', 'Undo and redo cannot run inside a transaction.')
    store.collect()
    endStep()
    const [from, to] = back ? [done, undone] : [undone, done]
    const step = from.at(-1)
    if (!step || (!back && !hasRedo())) return false
    latest = undefined
    store.batch(() => {
      atomically(store, () => {
        for (const [key, edit] of step)
          settle(store, key, travel(store.record(key), edit, back ? 0 : 1))
      })
      journal.clear()
      to.push(from.pop()!)
    })
    return true
  }

  function clear(): void {
    journal.clear()
    drafts.clear()
    latest = undefined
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
  const recorder: Recorder = { endStep, skip, clear, rekey }
  const unobserve = store.observe({ changed, receiving: endStep })
  recordersOf(store).add(recorder)

  return {
    undo: () => move(true),
    redo: () => move(false),
    canUndo: () => done.some(lasts) || (limit > 0 && editing()),
    canRedo: () => hasRedo() && !editing(),
    clear,
    stop() {
      recordersOf(store).delete(recorder)
      journal.close()
      unobserve()
      clear()
    },
  }
}
