import { statusOf, type Status } from 'keeplist'
import { useList } from 'keeplist/preact'
import { seeds } from '../seeds'

const WORDS: Record<Status, string> = {
  loading: 'Loading…',
  dirty: 'Saving…',
  saving: 'Saving…',
  saved: 'Saved',
  error: 'Not saved. Retrying…',
  closed: 'Closed',
}

export function SaveStatus() {
  const status = useList(seeds, statusOf)
  // Only a failure is announced: a save follows every keystroke.
  return (
    <p class={`status ${status}`} role={status === 'error' ? 'alert' : undefined}>
      {WORDS[status]}
    </p>
  )
}
