// One edit inside an entry: checked, backed up, made and announced.
import { shallow } from '../values/copy'
import { equal } from '../values/equal'
import { mapChildren, setField } from '../values/shape'
import type { Handle } from './handle'
import type { Replacement } from './replacement'

/** The entry's value as it would be with `content` in place of the handle's container. */
function entryWith(handle: Handle, content: object): object {
  const { parent, raw } = handle
  if (!parent) return content
  const above = parent.opensAll
    ? mapChildren(parent.raw, (child) => (child === raw ? content : child))
    : shallow(parent.raw)
  if (!parent.opensAll) setField(above, handle.steps().at(-1) as string, content)
  return entryWith(parent, above)
}

/** Runs `apply` as an edit of the handle. `preview` gives what the container will hold. */
function perform(handle: Handle, preview: () => object, apply: () => void, field?: string): void {
  const { core } = handle
  const entry = handle.owner()
  if (entry) {
    core.assertOpen()
    core.check(entry.key, () => entryWith(handle, preview()))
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
  const preview = (): object => {
    const trial = shallow(handle.raw)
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
