// Finds the collections that lie inside a file's entries, for the commands that offer them.
import { isFields } from '../../../src/values/shape'

/** A larger object is a collection itself, and what lies inside it belongs to its rows. */
const MOST_FIELDS = 50
const MOST_LEVELS = 4

function* arraysIn(entries: [string, unknown][], path: string[]): Iterable<[string[], unknown[]]> {
  if (entries.length > MOST_FIELDS || path.length === MOST_LEVELS) return
  for (const [name, value] of entries) {
    if (isFields(value)) yield* arraysIn(Object.entries(value), [...path, name])
    else if (path.length && Array.isArray(value) && value.every(isFields))
      yield [[...path, name], value]
  }
}

/** Each array of objects inside the entries, with its `at`. A name that repeats is a field of rows. */
export function nestedCollections(entries: [string, unknown][]): [at: string[], rows: unknown[]][] {
  const found = [...arraysIn(entries, [])]
  const names = found.map(([at]) => at.at(-1))
  const isUnique = (name?: string): boolean => names.indexOf(name) === names.lastIndexOf(name)
  const unique = found.filter(([at]) => isUnique(at.at(-1)))
  // An empty array may be one of anything, unless it lies beside a collection.
  const parents = new Set(unique.flatMap(([at, rows]) => (rows.length ? `${at.slice(0, -1)}` : [])))
  return unique.filter(([at]) => parents.has(`${at.slice(0, -1)}`))
}
