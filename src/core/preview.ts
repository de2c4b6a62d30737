// What checks see of an edit: the entry as it would be, while the list is still as it was.
import { shallow } from '../values/copy'
import { mapChildren, setField } from '../values/shape'
import type { LiveEntry } from './entry'
import type { Handle } from './handle'

/** An object with more fields takes milliseconds to copy. */
const WIDE = 1000

/** The copy of a wide object that checks last accepted. It is current while its entry's `changedAt` is `at`. */
const accepted = new WeakMap<Handle, { copy: object; at: number }>()

/** Gives what a container will hold. It may change and return what `copy` gives. */
export type Preview = (copy: () => object) => object

/** Throws if a check refuses the edit. Otherwise the edit must be the list's next change. */
export function checkEdit(entry: LiveEntry, edited: Handle, preview: Preview): void {
  const { core } = entry
  const at = core.clock + 1
  const wide: [Handle, object][] = []

  function copyOf(handle: Handle): object {
    const last = accepted.get(handle)
    accepted.delete(handle)
    const copy = last?.at === entry.changedAt ? last.copy : shallow(handle.raw)
    if (last || (handle.kind === 'Object' && Object.keys(copy).length > WIDE))
      wide.push([handle, copy])
    return copy
  }

  function entryWith(handle: Handle, content: object): object {
    const { parent, raw } = handle
    if (!parent) return content
    if (parent.opensAll)
      return entryWith(
        parent,
        mapChildren(parent.raw, (child) => (child === raw ? content : child)),
      )
    const above = copyOf(parent)
    setField(above, handle.steps().at(-1) as string, content)
    return entryWith(parent, above)
  }

  core.check(entry.key, () =>
    entryWith(
      edited,
      preview(() => copyOf(edited)),
    ),
  )
  for (const [handle, copy] of wide) accepted.set(handle, { copy, at })
}
