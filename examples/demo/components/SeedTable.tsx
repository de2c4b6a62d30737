import { add, pending } from 'keeplist'
import { useKeys } from 'keeplist/preact'
import { useState } from 'preact/hooks'
import { focusOn } from '../focus'
import { useRows, type Order } from '../rows'
import { FIELDS, KINDS, nameOf, seeds } from '../seeds'
import { SeedRow } from './SeedRow'
import { SortHeader } from './SortHeader'
import { UndoButtons } from './UndoButtons'
import { UndoDelete, type Deleted } from './UndoDelete'

function addSeed() {
  // Pending, so that Cancel leaves no trace of the row.
  const id = pending(seeds, () => add(seeds, { name: '', kind: KINDS[0], shelf: '', packets: 1 }))
  focusOn(`name-${id}`)
}

export function SeedTable() {
  const [search, setSearch] = useState('')
  const [order, setOrder] = useState<Order>()
  const ids = useRows(search, order)
  const total = useKeys(seeds).length
  const [deleted, setDeleted] = useState<Deleted | null>(null)

  function deleteSeed(id: string) {
    const name = nameOf(seeds[id])
    delete seeds[id]
    setDeleted({ id, name })
    focusOn('undo')
  }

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
        <thead>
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
          {ids.map((id) => (
            <SeedRow key={id} id={id} onDelete={deleteSeed} />
          ))}
        </tbody>
      </table>
      {!ids.length && (
        <p class="empty">
          {total
            ? `No seed matches “${search.trim()}”.`
            : 'The shelves are bare. Add a seed to begin.'}
        </p>
      )}
      {deleted && <UndoDelete key={deleted.id} {...deleted} onClose={() => setDeleted(null)} />}
    </section>
  )
}
