import { useKeys } from 'keeplist/preact'
import { useState } from 'preact/hooks'
import { drafts, openNewDraft } from '../drafts'
import { focusOn } from '../focus'
import { useRows, type Order } from '../rows'
import { FIELDS, seeds } from '../seeds'
import { SeedForm } from './SeedForm'
import { SeedRow } from './SeedRow'
import { SortHeader } from './SortHeader'
import { UndoButtons } from './UndoButtons'
import { UndoDelete } from './UndoDelete'

const addSeed = () => focusOn(`name-${openNewDraft()}`)

export function SeedTable() {
  const [search, setSearch] = useState('')
  const [order, setOrder] = useState<Order>()
  const ids = useRows(search, order)
  const total = new Set([...useKeys(seeds), ...useKeys(drafts)]).size

  return (
    <section class="card" aria-labelledby="seeds">
      <header>
        <h2 id="seeds">
          Seeds{' '}
          <span class="count" aria-live="polite">
            {ids.length < total ? `${ids.length} of ${total}` : total}
          </span>
        </h2>
        <input
          type="search"
          aria-label="Search seeds"
          placeholder="Search"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <UndoButtons />
        <button id="add" class="primary" onClick={addSeed}>
          Add seed
        </button>
      </header>
      <table aria-labelledby="seeds">
        <thead data-repeats>
          <tr>
            {FIELDS.map((field) => (
              <SortHeader key={field} field={field} order={order} onSort={setOrder} />
            ))}
            <th class="state">State</th>
            <th class="actions">
              <span class="unseen">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {ids.map((id) =>
            id in drafts ? <SeedForm key={id} id={id} /> : <SeedRow key={id} id={id} />,
          )}
        </tbody>
      </table>
      {!ids.length && (
        <p class="empty">
          {total
            ? `No seed matches “${search.trim()}”.`
            : 'The shelves are bare. Add a seed to begin.'}
        </p>
      )}
      <UndoDelete />
    </section>
  )
}
