import { useEntry, useList } from 'keeplist/preact'
import { focusOn } from '../focus'
import { act, last, seeds, steps } from '../seeds'

export function UndoDelete() {
  const deleted = useEntry(last, 'deleted')
  // Another tab or browser may bring the row back.
  const isGone = useList(seeds, () => !!deleted && !(deleted.id in seeds))
  if (!deleted || !isGone) return null
  const { id, name } = deleted

  function undo() {
    act(steps.undo)
    focusOn(`edit-${id}`, 'add')
  }

  function dismiss() {
    delete last.deleted
    focusOn('add')
  }

  return (
    <div class="toast" onKeyDown={(event) => event.key === 'Escape' && dismiss()}>
      <p id="deleted">
        Deleted <strong>{name}</strong>
      </p>
      <button
        id="undo"
        class="primary"
        aria-label="Undo delete"
        aria-describedby="deleted"
        onClick={undo}
      >
        Undo
      </button>
      <button class="quiet" onClick={dismiss}>
        Dismiss
      </button>
    </div>
  )
}
