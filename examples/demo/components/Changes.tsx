import { changes, errorsOf, revert, type Change } from 'keeplist'
import { useList } from 'keeplist/preact'
import { focusOn } from '../focus'
import { act, FIELDS, LABELS, nameOf, seeds, textOf, type Seed } from '../seeds'
import { Badge } from './Badge'
import { OnlineSwitch, SyncLine } from './Connection'

/** The pressed button goes with its change, so the focus moves to the panel's heading. */
function takeBack(key: string) {
  act(() => revert(seeds, key))
  focusOn('changes')
}

const shown = (value: Seed[keyof Seed]) => textOf(value) || 'none'

function ChangeItem({ change }: { change: Change<Seed> }) {
  const { key, state, value, original } = change
  const name = nameOf(value ?? original)
  const reasons = useList(seeds, () => Object.values(errorsOf(seeds, key)))
  const fields = FIELDS.filter((field) =>
    value && original ? change.fields.includes(field) : field !== 'name',
  )
  return (
    <li>
      <h3>{name}</h3>
      <Badge state={state} />
      <dl>
        {fields.map((field) => (
          <div key={field}>
            <dt>{LABELS[field]}</dt>
            <dd>
              {original && <del>{shown(original[field])}</del>}
              {original && value && ' → '}
              {value && <ins>{shown(value[field])}</ins>}
            </dd>
          </div>
        ))}
      </dl>
      {reasons.length > 0 && <p class="message">{reasons.join('. ')}</p>}
      <div class="actions">
        <button class="quiet" aria-label={`Revert ${name}`} onClick={() => takeBack(key)}>
          Revert
        </button>
      </div>
    </li>
  )
}

export function Changes() {
  const outstanding = useList(seeds, changes)
  return (
    <section class="card changes" aria-labelledby="changes">
      <header>
        <h2 id="changes" tabIndex={-1}>
          Changes <span class="count">{outstanding.length}</span>
        </h2>
        <OnlineSwitch />
      </header>
      <SyncLine />
      <ul>
        {outstanding.map((change) => (
          <ChangeItem key={change.key} change={change} />
        ))}
      </ul>
      {!outstanding.length && (
        <p class="empty">
          <strong>Nothing outstanding</strong>
          What you add, edit or delete waits here until the server has it.
        </p>
      )}
    </section>
  )
}
