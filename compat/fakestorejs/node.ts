import fs from 'node:fs'
import path from 'node:path'
import { createList } from '../../node/main'
import { close, snapshot, type List } from '../../src'
import { saveNow } from '../../src/drop-in-hooks'
import { storeMaker, type CreateStore } from './store'

const lists = new Map<string, List>()

/** The file of this name in the working directory or the nearest folder above it. */
function findUp(name: string, folder = process.cwd()): string | undefined {
  const file = path.join(folder, name)
  if (fs.existsSync(file)) return file
  return path.dirname(folder) === folder ? undefined : findUp(name, path.dirname(folder))
}

/** What the old package kept inside itself, where an uninstall would delete it. */
function oldCollections(): List | undefined {
  const file = findUp('node_modules/fakestorejs/db/collection.json')
  if (!file) return undefined
  const old = createList(file, { track: false })
  const collections = snapshot(old)
  // Nothing was written, so there is no save that could fail.
  void close(old)
  return collections
}

function open(given?: string): { list: List; path: string } {
  const project = path.dirname(findUp('package.json') ?? 'package.json')
  const file = path.resolve(given ?? path.join(project, 'fakestore/collection.json'))
  let list = lists.get(file)
  if (!list) {
    const initial = given || fs.existsSync(file) ? undefined : oldCollections()
    lists.set(file, (list = createList(file, { track: false, initial })))
    saveNow(list)
  }
  return { list, path: file }
}

/** Persistent collections go in `fakestore/collection.json` beside the project's package.json. */
const createStore: CreateStore = storeMaker(open)
export default createStore
export type { Crud } from './store'
