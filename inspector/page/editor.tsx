import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { useState } from '../../browser/preact'
import { messageOf } from '../../src/errors'
import { connection } from './server'

let hasTyping = false

/** Asks before something closes an editor that has unsaved text. */
export const mayLeaveEditor = (): boolean => !hasTyping || confirm('Discard what you typed?')

addEventListener('beforeunload', (event) => hasTyping && event.preventDefault())

interface Props {
  start: string
  asksKey?: boolean
  /** If it rejects, the message is shown and the text stays. */
  onSave(typed: { text: string; key?: string; opening: string }): Promise<unknown>
  onClose(): void
}

export function Editor({ start, asksKey, onSave, onClose }: Props): VNode {
  const draft = useState({
    text: start,
    key: '',
    error: '',
    isSaving: false,
    opening: connection.opening,
  })
  hasTyping = draft.text !== start || draft.key !== ''
  const form = useRef<HTMLFormElement>(null)
  useLayoutEffect(() => {
    const first = form.current!.elements[0] as HTMLTextAreaElement
    first.setSelectionRange(0, 0)
    first.focus()
    return () => void (hasTyping = false)
  }, [])
  useLayoutEffect(
    () => void form.current!.querySelector('[role=alert]')?.scrollIntoView({ block: 'nearest' }),
    [draft.error],
  )

  async function save(event: Event): Promise<void> {
    event.preventDefault()
    if (draft.isSaving) return
    Object.assign(draft, { isSaving: true, error: '' })
    await onSave({ text: draft.text, key: draft.key || undefined, opening: draft.opening }).catch(
      (error) => (draft.error = messageOf(error)),
    )
    draft.isSaving = false
  }

  const close = (): unknown => mayLeaveEditor() && onClose()

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Escape') close()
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
        <button type="button" onClick={close}>
          Close
        </button>
        <span class="quiet">Ctrl+Enter saves. Esc closes.</span>
      </div>
    </form>
  )
}
