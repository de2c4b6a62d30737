// Opens the command's files, and finds the routes that each one gives.
import fs from 'node:fs'
import { isVisible, storeOf } from '../../src/core'
import { messageOf } from '../../src/errors'
import type { List } from '../../src/types'
import { fieldOf } from '../../src/values/equal'
import { isFields } from '../../src/values/shape'
import { holdsRows, nestedCollections } from '../file'
import { createList } from '../main'
import { Served } from '../server/served'

export interface Opened {
  lists: Map<string, Served>
  /** What to tell the user of each route, by its name. */
  routes: Map<string, string>
  /** Why parts of a file have no route, or not the usual one. */
  notes: string[]
}

const onError = (error: unknown): void => console.error(`keeplist: ${messageOf(error)}`)

function openFile(file: string, notes: string[]): List {
  try {
    return createList(file, { key: 'id', onError })
  } catch {
    // If the ids are not the cause, this fails too.
    const list = createList(file, { onError })
    notes.push(
      `Not every row of ${file} has an "id" of its own, so its routes use "_id", or else the position from 0.`,
    )
    return list
  }
}

/** The entries of a file in json-server's shape, and the collections inside the entries of any object. */
function partsOf(file: string, list: List): [at: string[], value: unknown][] {
  const parts = [...storeOf(list).entries()]
    .filter((entry) => isVisible(entry) && entry.key !== '$schema')
    .map(({ key, value }): [string, unknown] => [key, value])
  const isCollection = (value: unknown): boolean => Array.isArray(value) && value.every(isFields)
  const fits =
    parts.some(([, value]) => isCollection(value)) &&
    parts.every(([, value]) => isCollection(value) || isFields(value))
  const entries = fits ? parts.map(([key, value]): [string[], unknown] => [[key], value]) : []
  return holdsRows(file) ? entries : [...entries, ...nestedCollections(parts)]
}

function openCollection(file: string, at: string[], rows: unknown[]): List {
  const ids = rows.map((row) => fieldOf(row, 'id'))
  const keyed =
    ids.every((id) => ['string', 'number', 'bigint'].includes(typeof id)) &&
    new Set(ids.map(String)).size === ids.length
  // Without the option, the list keys its rows by `_id` or by position.
  return createList(file, { at, key: keyed ? 'id' : undefined, onError })
}

function sizeOf(list: List): string {
  const size = Object.keys(list).length
  return `${size} ${size === 1 ? 'row' : 'rows'}`
}

/** Takes the files by name. Their own names come first, and then their parts in order. */
export function openFiles(files: Map<string, string>): Opened {
  const opened: Opened = { lists: new Map(), routes: new Map(), notes: [] }
  const { lists, routes, notes } = opened
  for (const [name, file] of files) {
    const list = openFile(file, notes)
    lists.set(name, new Served(name, list, { digits: holdsRows(file) }))
    routes.set(name, `${file} (${fs.existsSync(file) ? sizeOf(list) : 'new'})`)
  }
  for (const [fileName, file] of files) {
    const { list } = lists.get(fileName)!
    for (const [at, value] of partsOf(file, list)) {
      const name = at.at(-1)!
      if (routes.has(name)) {
        notes.push(`/${name} is taken, so "${name}" of ${file} is only at /${fileName}/${at[0]}.`)
      } else if (Array.isArray(value)) {
        try {
          const rows = openCollection(file, at, value)
          lists.set(name, new Served(name, rows, { digits: true, numbered: true }))
          routes.set(name, `${file} (${sizeOf(rows)})`)
        } catch (cause) {
          // The file's own routes work without this one.
          notes.push(`/${name} is not served: ${messageOf(cause)}`)
        }
      } else {
        lists.set(name, new Served(name, list, { digits: true, singular: true }))
        routes.set(name, `${file} (one object)`)
      }
    }
  }
  return opened
}
