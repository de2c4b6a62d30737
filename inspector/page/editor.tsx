import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { useState } from '../../browser/preact'
import { messageOf } from '../../src/errors'

interface Props {
  start: string
  asksKey?: boolean
  /** If it rejects, the message is shown and the text stays. */
  onSave(text: string, key: string | undefined): Promise<unknown>
  onClose(): void
}

export function Editor({ start, asksKey, onSave, onClose }: Props): VNode {
  const draft = useState({ text: start, key: '', error: '', isSaving: false })
  const form = useRef<HTMLFormElement>(null)
  useLayoutEffect(() => {
    const first = form.current!.elements[0] as HTMLTextAreaElement
    first.setSelectionRange(0, 0)
    first.focus()
  }, [])

  async function save(event: Event): Promise<void> {
    event.preventDefault()
    if (draft.isSaving) return
    Object.assign(draft, { isSaving: true, error: '' })
    await onSave(draft.text, draft.key || undefined).catch(
      (error) => (draft.error = messageOf(error)),
    )
    draft.isSaving = false
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Escape') onClose()
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) void save(event)
  }

  return (
    <form ref={form} onSubmit={save} onKeyDown={onKeyDown}>
      {asksKey && (
        <label>
          Key
          <input
            placeholder="Leave empty to have one chosen"
            value={draft.key}
            onInput={({ currentTarget }) => (draft.key = currentTarget.value)}
          />
        </label>
      )}
      <label>
        Value as JSON
        <textarea
          rows={12}
          spellcheck={false}
          value={draft.text}
          onInput={({ currentTarget }) => (draft.text = currentTarget.value)}
        />
      </label>
      {draft.error && <p role="alert">{draft.error}</p>}
      <div class="bar">
        <button class="primary">Save</button>
        <button type="button" onClick={onClose}>
          Close
        </button>
        <span class="quiet">Ctrl+Enter saves. Esc closes.</span>
      </div>
    </form>
  )
}
