import { createList } from '../../browser/main'
import type { List } from '../../src'
import { storeMaker, type CreateStore } from './store'

const lists = new Map<string, List>()

/** Persistent collections go in localStorage, as the list `fakestore`. */
const createStore: CreateStore = storeMaker((path = 'fakestore') => {
  if (!lists.has(path)) lists.set(path, createList(path, { track: false }))
  return { list: lists.get(path)!, path }
})
export default createStore
export type { Crud } from './store'
