import { copyIn } from '../values/copy'
import { equal } from '../values/equal'
import { isVisible } from './entry'
import { toKey } from './keys'
import type { Store } from './store'

/** `list[key] = input`; `undefined` deletes. */
export function assign(store: Store, name: unknown, input: unknown): void {
  store.assertOpen()
  const key = toKey(name)
  const value = copyIn(store.convert ? store.convert(input, key) : input, {
    path: () => store.pathOf(key),
  })
  const known = store.entries.get(key)
  const visible = known && isVisible(known)
  if (equal(visible ? known.value : undefined, value, true)) return
  if (value !== undefined) store.check(key, value)

  const entry = known ?? store.entry(key)
  // As in a plain object, a key that comes back goes last; but a pending delete holds its place.
  const returning = known && !visible && (known.hidden || known.backup?.value === undefined)
  store.beforeEdit(entry)
  if (returning) store.move(entry, Math.floor(store.lastOrder) + 1)
  store.setValue(entry, value)
  entry.replaced = true
  entry.hidden = false
  store.show(entry)
  store.sort()
  store.afterEdit(entry)
}
