import { errorsOf, pending } from 'keeplist'
import { KINDS, LABELS, seeds, type Seed } from '../seeds'

/** An input bound straight to the entry. There is no draft: `pending` keeps the way back. */
export function Field({ id, seed, field }: { id: string; seed: Seed; field: keyof Seed }) {
  function onInput(event: Event) {
    const { value } = event.currentTarget as HTMLInputElement | HTMLSelectElement
    pending(seeds, () => {
      if (field === 'packets') seed.packets = value ? Number(value) : null
      else seed[field] = value
    })
  }

  const error = errorsOf(seeds, id)[field]
  const errorId = `error-${field}-${id}`
  const props = {
    id: `${field}-${id}`,
    'aria-label': LABELS[field],
    'aria-invalid': !!error,
    'aria-describedby': error && errorId,
    value: seed[field] ?? '',
    onInput,
  }
  return (
    <>
      {field === 'kind' ? (
        <select {...props}>
          {KINDS.map((kind) => (
            <option key={kind}>{kind}</option>
          ))}
        </select>
      ) : field === 'packets' ? (
        <input {...props} type="number" min={0} />
      ) : (
        <input {...props} type="text" autocomplete="off" />
      )}
      <p id={errorId} class="message" aria-live="polite">
        {error}
      </p>
    </>
  )
}
