import { useEntry, useList } from 'keeplist/preact'
import { closeDraft, drafts, formOf, saveDraft, seedIn } from '../drafts'
import { focusOn } from '../focus'
import { FIELDS, LABELS, messagesOf, nameOf, problemsOf, seeds } from '../seeds'
import { Badge } from './Badge'
import { Field } from './Field'
import { stepFor } from './UndoButtons'

/** An open row. */
export function SeedForm({ id }: { id: string }) {
  const seed = useEntry(seeds, id)
  // The row may render once more after its draft is closed.
  const form = drafts[id] && formOf(id)
  useList(form?.typed ?? drafts)
  if (!form) return null

  const next = seedIn(id)
  const name = nameOf(next)
  const problems = problemsOf(next)
  const valid = !Object.keys(problems).length
  // The server's reason stays until its field is changed. It never turns Save off.
  const refusals = messagesOf(id)
  const errorAt = (field: keyof typeof next) =>
    problems[field] ?? (next[field] === seed?.[field] ? refusals[field] : undefined)

  function finish(how: typeof saveDraft | typeof closeDraft) {
    how(id)
    // The row may be gone, or no longer match the search.
    focusOn(`edit-${id}`, 'add')
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.isComposing) return
    const step = stepFor(event)
    if (step) {
      event.preventDefault()
      form.typing[step]()
    }
    if (event.key === 'Escape') finish(closeDraft)
    if (event.key === 'Enter' && event.target instanceof HTMLInputElement) {
      // Or the same keystroke would press Edit, which is about to have the focus.
      event.preventDefault()
      if (valid) finish(saveDraft)
    }
  }

  return (
    <tr class="editing" onKeyDown={onKeyDown}>
      {FIELDS.map((field) => (
        <td key={field} class={field} data-label={LABELS[field]}>
          <Field id={id} field={field} error={errorAt(field)} />
          {field === 'name' && !seed && !drafts[id].isNew && (
            <p class="message" role="alert">
              Deleted elsewhere. Save brings it back.
            </p>
          )}
        </td>
      ))}
      <td class="state">
        <Badge state="draft" />
      </td>
      <td class="actions">
        <button
          class="primary"
          aria-label={`Save ${name}`}
          disabled={!valid}
          onClick={() => finish(saveDraft)}
        >
          Save
        </button>
        <button
          class="quiet"
          aria-label={`Cancel editing ${name}`}
          onClick={() => finish(closeDraft)}
        >
          Cancel
        </button>
      </td>
    </tr>
  )
}
