import { useList } from 'keeplist/preact'
import { formOf, openDraft } from '../drafts'
import { focusOn } from '../focus'
import { notices, type Notice } from '../notices'
import {
  act,
  deleteSeed,
  FIELDS,
  isField,
  LABELS,
  problemsOf,
  seeds,
  textOf,
  type Seed,
} from '../seeds'

function describe(field: string, value: unknown): string {
  if (field) return textOf(value) || 'none'
  if (!value) return 'Deleted'
  return FIELDS.map((each) => textOf((value as Seed)[each]))
    .filter(Boolean)
    .join(', ')
}

function takeOther({ id, field, other }: Notice) {
  if (!field && !other) return deleteSeed(id)
  const seed = (field ? { ...seeds[id], [field]: other } : other) as Seed
  if (!isField(field) || !problemsOf(seed)[field]) return act(() => (seeds[id] = seed))
  // The other value is not allowed here, so it goes into a form to be corrected.
  openDraft(id)
  formOf(id).typed[field] = textOf(other)
}

export function Notices() {
  const open = Object.entries(useList(notices))
  const present = useList(seeds, () => open.map(([, { id }]) => id in seeds))

  function answer(key: string, take?: boolean) {
    const { id } = notices[key]
    if (take) takeOther(notices[key])
    delete notices[key]
    focusOn(`edit-${id}`, 'add')
  }

  return (
    <div class="notices" aria-live="polite">
      {open.map(([key, { name, field, kept, other }], at) => (
        <section key={key} class="card notice" aria-label={`Conflict in ${name}`}>
          <p>
            <strong>{name}</strong>
            {field
              ? `: ${isField(field) ? LABELS[field] : field} was changed in two places.`
              : kept && other
                ? ' was changed in two places.'
                : ' was deleted in one place and edited in another.'}
          </p>
          <p>
            Kept: <ins>{describe(field, kept)}</ins> Other: <del>{describe(field, other)}</del>
          </p>
          <div class="actions">
            {(present[at] || (!field && !!other)) && (
              <button onClick={() => answer(key, true)}>
                {field || other ? 'Take the other' : 'Delete it'}
              </button>
            )}
            <button class="quiet" onClick={() => answer(key)}>
              Keep this
            </button>
          </div>
        </section>
      ))}
    </div>
  )
}
