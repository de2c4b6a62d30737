// The files that this program keeps open between saves.
import fs from 'node:fs'
import { shared } from '../../../src/shared'

export interface OpenFile {
  readonly path: string
  readonly use: 'read' | 'append'
  readonly fd: number
  users: number
}

export const openFiles = shared('open files', () => new Set<OpenFile>())

/** Whether the file at this path was deleted while this program has it open. */
export const isDeletedButOpen = (path: string | undefined): boolean =>
  [...openFiles].some((file) => file.path === path && !fs.fstatSync(file.fd).nlink)
