import { formOf, textIn } from '../drafts'
import { KINDS, LABELS, type Seed } from '../seeds'

export function Field({ id, field, error }: { id: string; field: keyof Seed; error?: string }) {
  const value = textIn(id, field)
  const errorId = `error-${field}-${id}`
  const props = {
    id: `${field}-${id}`,
    'aria-label': LABELS[field],
    'aria-invalid': !!error,
    'aria-describedby': error && errorId,
    value,
    onInput(event: Event) {
      formOf(id).typed[field] = (event.currentTarget as HTMLInputElement).value
    },
  }
  return (
    <>
      {field === 'kind' ? (
        <select {...props}>
          {[...new Set([...KINDS, value])].map((kind) => (
            <option key={kind} value={kind}>
              {kind}
            </option>
          ))}
        </select>
      ) : (
        <input
          {...props}
          type="text"
          inputMode={field === 'packets' ? 'numeric' : 'text'}
          autocomplete="off"
        />
      )}
      <p id={errorId} class="message" aria-live="polite">
        {error}
      </p>
    </>
  )
}
