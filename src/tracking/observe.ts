// All that knows on-change's quirks. Its reported paths are never trusted below the top level:
// they go stale when an item moves, and it checks array, Map, Set and Date methods only after
// they ran. So it observes assignments and deletes, and a handle knows which entry they are in.
import onChange from 'on-change'
import { KeeplistError } from '../errors'
import { assign } from '../list/assign'
import type { Store } from '../list/store'
import type { List } from '../types'
import { OPEN, setField, type Fields } from '../values/shape'

export const unsupported = (): never => {
  throw new KeeplistError(
    'UNSTORABLE',
    'A list holds plain data: it cannot be frozen or given accessors. Freeze a snapshot() instead.',
  )
}

// A string path would turn a symbol into text. An array path leaves out the key ''.
const keyAt = (path: unknown): string => (path as string[])[0] ?? ''

/** The list itself: a shallow proxy that hands every assignment and delete to the store. */
export function observeList(store: Store): List {
  const { view } = store
  // `equals` is asked just before an assignment is validated, and at no other time.
  let assigning = false

  function onValidate(path: unknown, value: unknown, previous: unknown): boolean {
    const key = keyAt(path)
    const valueless = value === undefined && !assigning
    assigning = false
    if (!Object.isExtensible(view) || (valueless && previous === undefined)) unsupported()
    // A delete and a definition without a value look alike until they have been carried out.
    const waits = valueless && !(key in Object.prototype)
    if (waits) store.assertOpen()
    else assign(store, key, value)
    // An assignment stops here: carried out, it would store the user's object and not a copy.
    return waits
  }

  function onDelete(path: unknown, _value: unknown, previous: unknown): void {
    const key = keyAt(path)
    const deleted = !(key in view)
    Object.defineProperty(view, key, { value: previous, ...OPEN })
    if (deleted) assign(store, key, undefined)
    else unsupported()
  }

  return onChange(view, onDelete, {
    isShallow: true,
    pathAsArray: true,
    // Even when shallow, it would wrap the entries at keys such as 'toString'.
    ignoreKeys: new Set(Object.getOwnPropertyNames(Object.prototype)) as never,
    equals: () => !(assigning = true),
    onValidate,
  })
}

/** What to do around one nested write. */
export interface Around {
  before(): void
  after(): void
}

const slot: { target?: object } = {}
let observer: typeof slot | undefined
let around: Around

/**
 * Sets or deletes a field of a nested value through a deep observer. An observer is costly to
 * make and remembers all it has seen, so one serves every value and goes when the turn ends.
 */
export function observeWrite(target: object, name: string, value: unknown, hooks: Around): void {
  // It would take an inherited member for the field's value, and call the `__proto__` setter.
  if (name in Object.prototype) {
    hooks.before()
    setField(target, name, value)
    return hooks.after()
  }
  if (!observer) {
    observer = onChange(slot, () => around.after(), { onValidate: () => (around.before(), true) })
    queueMicrotask(() => (observer = slot.target = undefined))
  }
  slot.target = target
  around = hooks
  setField(observer.target as Fields, name, value)
}
