const WORDS = {
  never: 'Unchanged',
  added: 'Added',
  updated: 'Updated',
  setted: 'Replaced',
  deleted: 'Deleted',
  draft: 'Draft',
  invalid: 'Invalid',
  refused: 'Refused',
}

export const Badge = ({ state }: { state: keyof typeof WORDS }) => (
  <span class={`badge ${state}`}>{WORDS[state]}</span>
)
