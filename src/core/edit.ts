// One edit inside an entry: checked, backed up, made and announced.
import { equal } from '../values/equal'
import type { Handle } from './handle'
import { checkEdit, type Preview } from './preview'
import type { Replacement } from './replacement'

/** Runs `apply` as an edit of the handle. */
function perform(handle: Handle, preview: Preview, apply: () => void, field?: string): void {
  const { core } = handle
  const entry = handle.owner()
  if (entry) {
    core.assertOpen()
    if (core.hasChecks) checkEdit(entry, handle, preview)
    core.beforeEdit(entry, handle, field)
  } else core.removedValues.noteWrite(handle)
  apply()
  if (entry) core.afterEdit(entry, handle, field)
}

/** Runs `change` on the handle's container as one edit. It is also run on copies of that. */
export function edit<C>(
  handle: Handle,
  change: (target: C) => void,
  replacement?: Replacement,
  field?: string,
): void {
  const preview: Preview = (copy) => {
    const trial = copy()
    change(trial as C)
    return trial
  }
  perform(handle, preview, () => carryOut(handle, change, replacement), field)
}

function carryOut<C>(handle: Handle, change: (target: C) => void, replacement?: Replacement): void {
  handle.invalidate()
  handle.write(change)
  replacement?.settle()
}

/** As `edit`, for a change that puts `after` in the place of `before`. Equal values are no edit. */
export function replace<C>(
  handle: Handle,
  [before, after]: unknown[],
  change: (target: C) => void,
  replacement: Replacement,
  field?: string,
): void {
  if (!equal(before, after, true)) return edit(handle, change, replacement, field)
  const entry = handle.owner()
  handle.core.written(entry, handle, field)
  if (replacement.keepsOld()) return
  if (entry) handle.core.transactions?.beforeReplacingByEqual(entry)
  carryOut(handle, change, replacement)
  if (entry) handle.core.replacedByEqual(entry)
}

/** Gives the handle another value as one edit, and keeps references to its parts live. */
export function rewrite(handle: Handle, value: object, then?: () => void): void {
  if (equal(handle.open().raw, value, true)) return
  perform(
    handle,
    () => value,
    () => {
      handle.invalidate()
      handle.restore(value)
      then?.()
    },
  )
}
