import { confirmedOf, type EntryRecord, type Revision } from '../core'
import { equal } from '../values/equal'
import { merge } from '../values/merge'
import { isContainer } from '../values/shape'

function mergeRevisions(base: Revision, ours: Revision, theirs: Revision): Revision {
  // Edits inside an entry do not bring it back once it is deleted; assigning it anew does.
  const inside =
    isContainer(base.value) && (ours.handle ?? base.handle) === (base.handle ?? ours.handle)
  return {
    value:
      inside && theirs.value === undefined
        ? undefined
        : merge(base.value, ours.value, theirs.value),
    replaced: merge(!!base.replaced, !!ours.replaced, !!theirs.replaced) as boolean,
    handle: ours.handle,
  }
}

/** Puts all that changed from `base` to `ours` on top of `theirs`. On the same field, ours wins. */
export function mergeRecords(
  base: EntryRecord,
  ours: EntryRecord,
  theirs: EntryRecord,
): EntryRecord {
  const visible = mergeRevisions(base, ours, theirs)
  const confirmed = mergeRevisions(confirmedOf(base), confirmedOf(ours), confirmedOf(theirs))
  const stillEditing = ours.backup && !equal(base.value, ours.value)
  const pending = stillEditing || merge(!!base.backup, !!ours.backup, !!theirs.backup)
  return {
    ...visible,
    backup: pending ? confirmed : undefined,
    baseline: merge(base.baseline, ours.baseline, theirs.baseline),
    hidden: merge(!!base.hidden, !!ours.hidden, !!theirs.hidden) as boolean,
    helper: merge(base.helper, ours.helper, theirs.helper),
    // Theirs wins here: it was saved first, so it may be on its way already.
    sent: theirs.sent === base.sent ? ours.sent : theirs.sent,
    order:
      (base.value !== undefined && base.order !== ours.order ? ours : theirs).order || ours.order,
  }
}
