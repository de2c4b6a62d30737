import type { CreateList } from '../src/create-list'
import { openList } from '../src/open'
import { platform } from './platform'

export * from '../src'

/**
 * Opens a list: a plain object of keyed entries that tracks and saves itself. `path` is a file in
 * Node and a localStorage name in a page. Throws a `KeeplistError` for a bad option or data that
 * cannot be read, which is then left untouched.
 */
export const createList: CreateList = (...args: unknown[]) => openList(platform, ...args)
