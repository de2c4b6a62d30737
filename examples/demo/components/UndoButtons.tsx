import { useList } from 'keeplist/preact'
import { useLayoutEffect } from 'preact/hooks'
import { focusOn } from '../focus'
import { seeds, steps } from '../seeds'

function onKeyDown(event: KeyboardEvent) {
  const key = event.key.toLowerCase()
  if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== 'z' && key !== 'y')) return
  // The search text is not in the list, so it keeps the browser's own undo.
  if ((event.target as HTMLInputElement).type === 'search') return
  event.preventDefault()
  const focused = document.activeElement!.id
  if (key === 'y' || event.shiftKey) steps.redo()
  else steps.undo()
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
    <div class="steps">
      <button aria-disabled={!canUndo} aria-keyshortcuts="Control+Z Meta+Z" onClick={steps.undo}>
        Undo
      </button>
      <button
        aria-disabled={!canRedo}
        aria-keyshortcuts="Control+Shift+Z Meta+Shift+Z Control+Y"
        onClick={steps.redo}
      >
        Redo
      </button>
    </div>
  )
}
