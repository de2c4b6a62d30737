import { subscribe } from 'keeplist'
import { useLayoutEffect } from 'preact/hooks'
import { focusOn } from '../focus'
import { seeds, steps } from '../seeds'

export interface Deleted {
  id: string
  name: string
}

export function UndoDelete({ id, name, onClose }: Deleted & { onClose(): void }) {
  // The offer holds while the delete is this tab's last step, and no other tab brings the row back.
  useLayoutEffect(
    () =>
      subscribe(seeds, ({ source }) => {
        if (source === 'local' || id in seeds) onClose()
      }),
    [id],
  )

  function undo() {
    steps.undo()
    focusOn(`edit-${id}`, 'add')
  }

  function dismiss() {
    onClose()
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
