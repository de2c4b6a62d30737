import { cancel, confirm, errorsOf, isPending, stateOf } from 'keeplist'
import { useEntry, useState } from 'keeplist/preact'
import { focusOn } from '../focus'
import { FIELDS, LABELS, nameOf, seeds } from '../seeds'
import { Badge } from './Badge'
import { Field } from './Field'

export function SeedRow({ id, onDelete }: { id: string; onDelete(id: string): void }) {
  const seed = useEntry(seeds, id)
  const row = useState({ opened: false })
  if (!seed) return null

  const editing = row.opened || isPending(seeds, id)
  const name = nameOf(seed)
  const valid = !Object.keys(errorsOf(seeds, id)).length

  function edit() {
    row.opened = true
    focusOn(`name-${id}`)
  }

  // From the first change the pending edit holds the row open: in every tab, and after a reload.
  function handOver() {
    row.opened = !isPending(seeds, id)
  }

  function finish(how: typeof confirm | typeof cancel) {
    how(seeds, id)
    row.opened = false
    // The row may be gone, or no longer match the search.
    focusOn(`edit-${id}`, 'add')
  }

  function onKeyDown(event: KeyboardEvent) {
    if (!editing || event.isComposing) return
    if (event.key === 'Escape') finish(cancel)
    if (event.key === 'Enter' && event.target instanceof HTMLInputElement) {
      // Or the same keystroke would press Edit, which is about to have the focus.
      event.preventDefault()
      if (valid) finish(confirm)
    }
  }

  return (
    <tr class={editing ? 'editing' : ''} onKeyDown={onKeyDown} onInput={handOver}>
      {FIELDS.map((field) => (
        <td key={field} class={field} data-label={LABELS[field]}>
          {editing ? (
            <Field id={id} seed={seed} field={field} />
          ) : field === 'name' ? (
            name
          ) : (
            seed[field]
          )}
        </td>
      ))}
      <td class="state">
        <Badge state={isPending(seeds, id) ? 'pending' : stateOf(seeds, id)!} />
      </td>
      {editing ? (
        <td key="editing" class="actions">
          <button
            class="primary"
            aria-label={`Save ${name}`}
            disabled={!valid}
            onClick={() => finish(confirm)}
          >
            Save
          </button>
          <button
            class="quiet"
            aria-label={`Cancel editing ${name}`}
            onClick={() => finish(cancel)}
          >
            Cancel
          </button>
        </td>
      ) : (
        <td key="viewing" class="actions">
          <button id={`edit-${id}`} aria-label={`Edit ${name}`} onClick={edit}>
            Edit
          </button>
          <button class="quiet danger" aria-label={`Delete ${name}`} onClick={() => onDelete(id)}>
            Delete
          </button>
        </td>
      )}
    </tr>
  )
}
