import { useList } from 'keeplist/preact'
import { useLayoutEffect } from 'preact/hooks'
import { focusOn } from '../focus'
import { act, seeds, steps } from '../seeds'

/** What a keystroke asks of a history, if anything. */
export function stepFor(event: KeyboardEvent): 'undo' | 'redo' | undefined {
  const key = event.key.toLowerCase()
  if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== 'z' && key !== 'y')) return
  return key === 'y' || event.shiftKey ? 'redo' : 'undo'
}

function onKeyDown(event: KeyboardEvent) {
  const step = stepFor(event)
  // An open row undoes its own typing, and the search box has the browser's undo.
  if (!step || (event.target as Element).closest('input, .editing')) return
  event.preventDefault()
  const focused = document.activeElement!.id
  act(steps[step])
  // The step may take away the row that has the focus.
  if (focused) focusOn(focused, 'add')
}

export function UndoButtons() {
  const [canUndo, canRedo] = useList(seeds, () => [steps.canUndo(), steps.canRedo()])
  useLayoutEffect(() => {
    addEventListener('keydown', onKeyDown)
    return () => removeEventListener('keydown', onKeyDown)
  }, [])
  // Not `disabled`, which would drop the focus on reaching the last step.
  return (
    <div class="steps" data-repeats>
      <button
        aria-disabled={!canUndo}
        aria-keyshortcuts="Control+Z Meta+Z"
        onClick={() => canUndo && act(steps.undo)}
      >
        Undo
      </button>
      <button
        aria-disabled={!canRedo}
        aria-keyshortcuts="Control+Shift+Z Meta+Shift+Z Control+Y"
        onClick={() => canRedo && act(steps.redo)}
      >
        Redo
      </button>
    </div>
  )
}
