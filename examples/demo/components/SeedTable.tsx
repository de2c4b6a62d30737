import { add, pending, snapshot } from 'keeplist'
import { useKeys } from 'keeplist/preact'
import { useState } from 'preact/hooks'
import { focusOn } from '../focus'
import { FIELDS, KINDS, LABELS, seeds } from '../seeds'
import { SeedRow } from './SeedRow'
import { UndoDelete, type Deleted } from './UndoDelete'

function addSeed() {
  // Pending, so that Cancel leaves no trace of the row.
  const id = pending(seeds, () => add(seeds, { name: '', kind: KINDS[0], shelf: '', packets: 1 }))
  focusOn(`name-${id}`)
}

export function SeedTable() {
  // Only the keys: typing in a row renders that row, and not the table.
  const ids = useKeys(seeds)
  const [deleted, setDeleted] = useState<Deleted | null>(null)
  // The row can also come back through Revert, or from another tab.
  if (deleted && ids.includes(deleted.id)) setDeleted(null)

  function deleteSeed(id: string) {
    setDeleted({ id, seed: snapshot(seeds[id]) })
    delete seeds[id]
    focusOn('undo')
  }

  return (
    <section class="card" aria-labelledby="seeds">
      <header>
        <h2 id="seeds">
          Seeds <span class="count">{ids.length}</span>
        </h2>
        <button id="add" class="primary" onClick={addSeed}>
          Add seed
        </button>
      </header>
      <table aria-labelledby="seeds">
        <thead>
          <tr>
            {FIELDS.map((field) => (
              <th key={field} class={field}>
                {LABELS[field]}
              </th>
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
      {!ids.length && <p class="empty">The shelves are bare. Add a seed to begin.</p>}
      {deleted && <UndoDelete {...deleted} onClose={() => setDeleted(null)} />}
    </section>
  )
}
