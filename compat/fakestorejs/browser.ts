import { storeMaker, type CreateStore } from './store'
import type { List } from '../../src/types'
import { createList } from '../../browser/main'

const lists = new Map<string, List>()

/** Persistent collections go in localStorage, as the list `fakestore`. */
const createStore: CreateStore = storeMaker((path = 'fakestore') => {
  if (!lists.has(path)) lists.set(path, createList(path, { track: false }))
  return lists.get(path)!
})
export default createStore
export type { Crud } from './store'
