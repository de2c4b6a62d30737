import { createList, type Conflict } from 'keeplist'

/** Two writers changed one thing. `undefined` stands for a deleted seed or a missing field. */
export interface Notice {
  id: string
  name: string
  /** `''` for the whole seed. */
  field: string
  kept?: unknown
  other?: unknown
}

/** A list too, so a notice lasts until someone answers it, through a reload and in every tab. */
export const notices = createList<Notice>('seed-notices', { track: false })

export function noteConflict(
  { key, field, local, remote, merged }: Omit<Conflict, 'original'>,
  name: string,
) {
  const other = JSON.stringify(merged) === JSON.stringify(local) ? remote : local
  // Every tab may hear of one conflict, and the key makes that one notice.
  notices[JSON.stringify([key, field, other])] = { id: key, name, field, kept: merged, other }
}
