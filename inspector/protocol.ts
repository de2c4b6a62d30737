// What the page and the server say to each other. Values travel with tags.
import type { State } from '../src/types'

export type StateFilter = State | 'pending' | 'changed'

export interface Overview {
  tabs: { id: string; label: string; file: string }[]
  readOnly: boolean
  /** Changes whenever a file is opened anew. Rows without ids may then have other keys. */
  opening: string
}

/** Which entries to show, and in what order. */
export interface Choice {
  search?: string
  state?: StateFilter
  /** The id of a column. */
  sort?: string
  descending?: boolean
}

export interface RowsQuestion extends Choice {
  tab: string
  offset: number
  limit: number
}

export interface Row {
  key: string
  state: State | undefined
  isPending: boolean
  /** Deleted, whether or not that is confirmed. */
  isRemoved: boolean
  cells: string[]
}

export interface Rows {
  /** A field's id is its name after a dot. */
  columns: { id: string; label: string }[]
  offset: number
  rows: Row[]
  total: number
  /** Why the file cannot be read or saved just now. */
  problem?: string
}

export interface Detail {
  key: string
  state: State | undefined
  isPending: boolean
  isHidden: boolean
  value?: unknown
  baseline?: unknown
  backup?: unknown
}

export const VERBS = ['edit', 'add', 'delete', 'commit', 'revert', 'confirm', 'cancel'] as const

export interface Action {
  tab: string
  /** The `opening` that the user was looking at. */
  opening: string
  verb: (typeof VERBS)[number]
  /** An add may leave it out. */
  key?: string
  /** The JSON that was typed. */
  text?: string
  /** For an edit, the JSON as it was when typing began. */
  base?: string
}
