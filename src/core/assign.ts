import { equal } from '../values/equal'
import { takeAssignedBack } from './assigned-back'
import type { Core } from './core'
import { Replacement } from './replacement'
import { toKey } from './keys'

/** `list[key] = input`; `undefined` deletes. */
export function assign(core: Core, name: unknown, input: unknown): void {
  core.assertOpen()
  const key = toKey(name)
  const known = core.entry(key)
  const old = known?.isVisible ? known.handle : undefined
  if (takeAssignedBack(old, input, key)) return core.written(known)
  const replacement = new Replacement(core, undefined, [old])
  const value = replacement.take(input, key)
  const same = equal(known?.isVisible ? known.raw : undefined, value, true)
  if (same) core.written(known)
  if (same && replacement.keepsOld()) return
  if (!known && !same) core.rowRules?.checkNew(key, value)
  if (!same && value !== undefined) core.check(key, () => value)

  const entry = known ?? core.addEntry(key)
  if (same) core.transactions?.beforeReplacingByEqual(entry)
  else {
    // As in a plain object, a key that comes back goes last; but a pending delete holds its place.
    const returning =
      known && !known.isVisible && (known.hidden || known.backup?.value === undefined)
    core.beforeEdit(entry)
    if (returning) core.entryMap.move(entry, core.entryMap.nextOrder)
    entry.replaced = true
    entry.hidden = false
  }
  const [handle] = replacement.entering
  if (handle) entry.hold(handle)
  else entry.setValue(value)
  core.show(entry)
  core.entryMap.sort()
  replacement.settle()
  if (same) core.replacedByEqual(entry)
  else core.afterEdit(entry)
}
