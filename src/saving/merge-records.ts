import { backupWith, confirmedOf, deriveState, type EntryRecord, type Revision } from '../core'
import { equal } from '../values/equal'
import { merge, type Clash, type Decide, type MergeOptions } from '../values/merge'
import { isContainer } from '../values/shape'

/** The side that changed a mark, such as `hidden`. */
const mergeFlag = (base: unknown, ours: unknown, theirs: unknown): boolean =>
  !!(!base === !ours ? theirs : ours)

function mergeRevisions(
  base: Revision,
  ours: Revision,
  theirs: Revision,
  how: MergeOptions,
): Revision {
  const [original, local, remote] = [base.value, ours.value, theirs.value]
  // Edits inside an entry do not bring it back once it is deleted; assigning it anew does.
  const inside =
    isContainer(original) && (ours.handle ?? base.handle) === (base.handle ?? ours.handle)
  let value: unknown
  if (!inside || remote !== undefined) value = merge(original, local, remote, how)
  else if (local !== undefined && !equal(original, local))
    value = how.decide?.({
      path: [],
      field: '',
      original,
      local,
      remote,
      merged: undefined,
      lost: true,
    })
  return {
    value,
    replaced: mergeFlag(base.replaced, ours.replaced, theirs.replaced),
    handle: ours.handle,
  }
}

/** A pending edit holds the confirmed value's clashes too, and each is decided once. */
function remembering(decide: Decide): Decide {
  const answers = new Map<string, [Clash, unknown]>()
  return (clash) => {
    const known = answers.get(clash.field)
    const sides = ({ original, local, remote }: Clash): unknown => [original, local, remote]
    if (known && equal(sides(known[0]), sides(clash))) return known[1]
    const answer = decide(clash)
    answers.set(clash.field, [clash, answer])
    return answer
  }
}

/** Whether the record holds anything that its source does not. */
export const hasEdits = (record: EntryRecord): boolean =>
  !!record.backup || deriveState(record) !== 'never'

const isCommitted = (record: EntryRecord): boolean =>
  equal(record.baseline, confirmedOf(record).value)

/** Whether a side has a pending edit that goes beyond the base's. That part outlasts the other's cancel. */
const addsToDraft = (base: EntryRecord, { value, backup }: EntryRecord): boolean =>
  !!backup &&
  !equal(base.value, value) &&
  !equal(backupWith(confirmedOf(base).value, base.value, value), backup.value)

/** Puts all that changed from `base` to `ours` on top of `theirs`. */
export function mergeRecords(
  base: EntryRecord,
  ours: EntryRecord,
  theirs: EntryRecord,
  { decide, ...options }: MergeOptions = {},
): EntryRecord {
  const how = { ...options, decide: decide && remembering(decide) }
  // Two cancels put the same numbers back, which is no lost increment.
  if (base.backup && !ours.backup && !theirs.backup && equal(ours.value, base.backup.value))
    how.once = true
  const pending =
    mergeFlag(base.backup, ours.backup, theirs.backup) ||
    addsToDraft(base, ours) ||
    addsToDraft(base, theirs)
  const isCancelled = (side: EntryRecord): boolean =>
    !pending && !!base.backup && equal(side.value, base.backup.value)
  const confirmed = (): Revision =>
    mergeRevisions(confirmedOf(base), confirmedOf(ours), confirmedOf(theirs), {
      ...how,
      aside: base.backup && base.value,
    })
  // A cancel gives way to all that the other side has confirmed, even in a field of the pending edit.
  const visible =
    (isCancelled(ours) && theirs.backup) || (isCancelled(theirs) && ours.backup)
      ? confirmed()
      : mergeRevisions(base, ours, theirs, { ...how, aside: base.backup?.value })
  const backup = pending ? confirmed() : undefined
  return {
    ...visible,
    backup,
    // A baseline tells what the data's source holds, so the same change on both sides is one change.
    baseline:
      isCommitted(ours) && isCommitted(theirs)
        ? (backup ?? visible).value
        : merge(base.baseline, ours.baseline, theirs.baseline, { once: true }),
    hidden: mergeFlag(base.hidden, ours.hidden, theirs.hidden),
    helper: merge(base.helper, ours.helper, theirs.helper, { once: how.once }),
    // Theirs wins here: it was saved first, so it may be on its way already.
    sent: theirs.sent === base.sent ? ours.sent : theirs.sent,
    order:
      (base.value !== undefined && base.order !== ours.order ? ours : theirs).order || ours.order,
  }
}
