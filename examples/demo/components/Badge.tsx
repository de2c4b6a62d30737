import type { State } from 'keeplist'

const WORDS = {
  never: 'Unchanged',
  added: 'Added',
  updated: 'Updated',
  setted: 'Replaced',
  deleted: 'Deleted',
  pending: 'Pending',
}

export const Badge = ({ state }: { state: State | 'pending' }) => (
  <span class={`badge ${state}`}>{WORDS[state]}</span>
)
