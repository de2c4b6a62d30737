// One step of history, and how it is applied to entries that may have changed since.
import { confirmedOf, isEmpty, type EntryRecord, type Revision } from '../core'
import { equal } from '../values/equal'
import { apply, difference, placesOf, type Difference, type Side } from './difference'

/** What happened to one key. */
export interface Edit {
  /** Its records before and after, without their values. */
  sides: EntryRecord[]
  visible?: Difference
  confirmed?: Difference
}

export type Step = Map<string, Edit>

/** The record as it would be without its pending edit. */
export const withoutDraft = (record: EntryRecord): EntryRecord => ({
  ...record,
  ...record.backup,
  backup: undefined,
})

/** Whether there is an edit between the two. Baselines and helpers are not undone. */
export function differs(before: EntryRecord, after: EntryRecord): boolean {
  // Out of view and settled, an entry is forgotten with its baseline. That is no delete.
  if (before.hidden && isEmpty(after)) return false
  return (
    !equal(before.value, after.value, true) ||
    !equal(confirmedOf(before).value, confirmedOf(after).value) ||
    !before.backup !== !after.backup ||
    !before.hidden !== !after.hidden ||
    (before.value !== undefined && before.order !== after.order)
  )
}

export function editOf(before: EntryRecord, after: EntryRecord): Edit {
  const sides = [before, after].map((record) => ({
    ...record,
    value: undefined,
    baseline: undefined,
    backup: record.backup && { ...record.backup, value: undefined },
  }))
  const visible = difference(before.value, after.value)
  const confirmed =
    before.backup || after.backup
      ? difference(confirmedOf(before).value, confirmedOf(after).value)
      : visible
  return { sides, visible, confirmed }
}

export const hasDraft = (edit: Edit): boolean => edit.sides.some((side) => side.backup)

/** What is left of an edit once the pending edit that it touched is settled, if anything. */
export const lastingPart = ({ sides, confirmed }: Edit): Edit | undefined =>
  confirmed && { sides: sides.map(withoutDraft), visible: confirmed, confirmed }

const flag = (from: unknown, now: unknown, to: unknown): boolean => !!(!from === !now ? to : now)

/** The record `now`, taken to one side of an edit. What has changed since the edit stays. */
export function travel(now: EntryRecord, edit: Edit, side: Side): EntryRecord {
  const [from, to] = [edit.sides[1 - side], edit.sides[side]]

  function revise(
    change: Difference | undefined,
    pick: (record: EntryRecord) => Revision,
  ): Revision {
    const [left, found, wanted] = [from, now, to].map(pick)
    const ours = found.value === undefined || found.handle === left.handle
    return {
      value: apply(change, found.value, side),
      handle: ours ? wanted.handle : found.handle,
      replaced:
        found.value === undefined
          ? wanted.replaced
          : flag(left.replaced, found.replaced, wanted.replaced),
    }
  }

  const pending = flag(from.backup, now.backup, to.backup)
  return {
    ...now,
    ...revise(edit.visible, (record) => record),
    backup: pending ? revise(edit.confirmed, confirmedOf) : undefined,
    hidden: flag(from.hidden, now.hidden, to.hidden),
    helper: isEmpty(now) ? to.helper : now.helper,
    order: ((now.value === undefined || now.order === from.order) && to.order) || now.order,
  }
}

/** A text that is the same for steps that edit the same fields. A step that deletes an entry has none. */
export function fieldsOf(step: Step): string | undefined {
  const names: string[] = []
  for (const [key, edit] of step) {
    const { visible } = edit
    if (!visible || (visible.type === 'whole' && visible.values[1] === undefined)) return undefined
    for (const place of placesOf(visible))
      names.push(JSON.stringify([key, hasDraft(edit), !edit.confirmed, place]))
  }
  return names.sort().join()
}
