import { pending } from 'keeplist'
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

  const props = {
    id: `${field}-${id}`,
    'aria-label': LABELS[field],
    value: seed[field] ?? '',
    onInput,
  }
  if (field === 'packets') return <input {...props} type="number" min={0} />
  if (field !== 'kind') return <input {...props} type="text" autocomplete="off" />
  return (
    <select {...props}>
      {KINDS.map((kind) => (
        <option key={kind}>{kind}</option>
      ))}
    </select>
  )
}
