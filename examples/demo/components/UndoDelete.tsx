import { revert, type Frozen } from 'keeplist'
import { focusOn } from '../focus'
import { nameOf, seeds, type Seed } from '../seeds'

export interface Deleted {
  id: string
  seed: Frozen<Seed>
}

export function UndoDelete({ id, seed, onClose }: Deleted & { onClose(): void }) {
  function undo() {
    // Reverting brings the row back in its old place. Its uncommitted edits then go on top.
    revert(seeds, id)
    if (id in seeds) Object.assign(seeds[id], seed)
    else seeds[id] = seed
    onClose()
    focusOn(`edit-${id}`)
  }

  function dismiss() {
    onClose()
    focusOn('add')
  }

  return (
    <div class="toast" onKeyDown={(event) => event.key === 'Escape' && dismiss()}>
      <p id="deleted">
        Deleted <strong>{nameOf(seed)}</strong>
      </p>
      <button id="undo" class="primary" aria-describedby="deleted" onClick={undo}>
        Undo
      </button>
      <button class="quiet" onClick={dismiss}>
        Dismiss
      </button>
    </div>
  )
}
