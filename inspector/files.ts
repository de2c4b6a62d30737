// Opens the inspected files, and finds their tabs.
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { SMALL_FILE } from '../node/file/disk'
import { createList } from '../node/main'
import { holdsRows, nestedCollections, storageAt } from '../node/file'
import { close, KeeplistError, type List, type Options } from '../src'
import { ROW_NOTES, storeOf } from '../src/core'
import { messageOf } from '../src/errors'
import { savers } from '../src/saving/saver'
import { isFields } from '../src/values/shape'
import type { Overview } from './protocol'
import { ListView } from './list-view'

/** A file with more entries than this is one list, whatever they hold. */
const MOST_COLLECTIONS = 50

const isOtherVersion = (error: unknown): error is KeeplistError =>
  error instanceof KeeplistError && ['NEWER_VERSION', 'MIGRATION_FAILED'].includes(error.code)

/** A large file opens quickly only under its own version, so it pays to guess that first. */
function guessVersion(file: string): number {
  if (fs.statSync(file).size <= SMALL_FILE) return 0
  const bytes = fs.readFileSync(file)
  const start = Math.max(bytes.lastIndexOf('"$keeplist":'), 0)
  const head = bytes.toString('latin1', start, start + 100)
  return Number(/^"\$keeplist": ?\{[^{[]*"version": ?(\d{1,9})\b/.exec(head)?.[1] ?? 0)
}

function migrate(): never {
  throw new Error('it is of an earlier version than the rest of the file')
}

/** Opens a list under the version that it has, so that no save changes that. */
function openAsStored(
  file: string,
  at: string[] | undefined,
  options: Pick<Options, 'readOnly' | 'onError'>,
): ListView {
  const tried = new Set<number>()
  for (let version = at === undefined ? guessVersion(file) : 0; ;) {
    try {
      const storage = storageAt(file, { at })
      return new ListView(createList({ storage, version, migrate, ...options }))
    } catch (error) {
      if (!isOtherVersion(error)) throw error
      tried.add(version)
      version = (Object(error.cause) as { version?: number }).version ?? 0
      if (tried.has(version)) throw error
    }
  }
}

/** The `at` of each collection: arrays of objects, and any entry that a list has opened as one. */
function collectionsOf(file: string, list: List): string[][] {
  const store = storeOf(list)
  if (store.size > MOST_COLLECTIONS || store.options.key || store.hasIndexKeys) return []
  const entries = [...store.entries()].filter(({ key }) => !key.startsWith(ROW_NOTES))
  const arrays = new Set(
    entries.filter(({ value }) => Array.isArray(value) && value.every(isFields)),
  )
  const nested = holdsRows(file)
    ? []
    : nestedCollections(entries.map(({ key, value }) => [key, value]))
  return entries
    .filter((entry) => store.entry(ROW_NOTES + entry.key) || arrays.has(entry))
    .map(({ key }) => [key])
    .concat(nested.map(([at]) => at))
}

/** A failed save is taken back here, so the list's own promise to retry it would be untrue. */
export const explainFailure = (error: unknown): string =>
  error instanceof KeeplistError && error.code === 'SAVE_FAILED'
    ? `Cannot save: ${messageOf(error.cause)}. Nothing was changed.`
    : messageOf(error)

/** Each file's name, with as many of its folders as it takes to tell it from the others. */
function shortNames(files: string[]): string[] {
  const paths = files.map((file) => path.resolve(file).split(path.sep))
  return paths.map((parts) => {
    const endOf = (each: string[], length: number): string => each.slice(-length).join('/')
    let length = 1
    const isShared = (): boolean =>
      paths.some((other) => other !== parts && endOf(other, length) === endOf(parts, length))
    while (length < parts.length && isShared()) length++
    return endOf(parts, length)
  })
}

function placeOf(tab: string): [index: number, at: string[] | undefined] {
  const [, index, sign, rest] = /^(\d+)(?:([/:])(.*))?$/s.exec(tab)!
  return [+index, sign === ':' ? JSON.parse(rest) : sign ? [rest] : undefined]
}

/** The reverse of `placeOf`. */
const tabOf = (index: number, at: string[]): string =>
  at.length > 1 ? `${index}:${JSON.stringify(at)}` : `${index}/${at[0]}`

export class Files {
  opening = randomUUID()
  /** By tab. A collection is opened when its tab is first shown. */
  readonly #views = new Map<string, ListView>()

  /** Throws if a file is missing or unreadable. `changed` is called after each change to one. */
  constructor(
    private readonly names: string[],
    private readonly readOnly: boolean,
    private readonly changed: () => void,
  ) {
    for (const [index, name] of names.entries()) {
      if (!fs.existsSync(name)) throw new Error(`Cannot inspect ${name}: there is no such file.`)
      this.#open(String(index))
      // A list keeps its entries when its file is deleted, and tells nobody.
      fs.watchFile(name, { persistent: false, interval: 500 }, changed)
    }
  }

  tabs(): Overview['tabs'] {
    const labels = shortNames(this.names)
    const tabs = this.names.flatMap((file, index) => {
      const { list } = this.#open(String(index))
      const whole = { id: String(index), label: labels[index], file }
      const parts = collectionsOf(file, list).map((at) => ({
        id: tabOf(index, at),
        label: at.join('.'),
        file,
      }))
      // A file such as package.json has a collection by the way.
      const isMostlyParts = parts.length > 0 && parts.length * 2 >= Object.keys(list).length
      return isMostlyParts ? [...parts, whole] : [whole, ...parts]
    })
    return tabs.map((tab) => {
      const isShared = tabs.some(({ id, label }) => id !== tab.id && label === tab.label)
      const [index, at] = placeOf(tab.id)
      return isShared && at !== undefined
        ? { ...tab, label: `${tab.label} (${labels[index]})` }
        : tab
    })
  }

  view(tab: string): ListView {
    if (this.#views.has(tab) || this.tabs().some(({ id }) => id === tab)) return this.#open(tab)
    throw new KeeplistError('NO_ENTRY', 'This collection is no longer in the file.')
  }

  /** Why the tab's file cannot be changed or trusted just now. */
  problem(tab: string): string | undefined {
    const { error } = savers.get(storeOf(this.view(tab).list))!
    return this.absence(tab) ?? (error && explainFailure(error))
  }

  absence(tab: string): string | undefined {
    const name = this.names[placeOf(tab)[0]]
    return fs.existsSync(name) ? undefined : `${name} has been deleted. This is what it last held.`
  }

  #open(tab: string): ListView {
    return this.#views.get(tab) ?? this.#openAnew(tab)
  }

  #openAnew(tab: string): ListView {
    const [index, at] = placeOf(tab)
    const view = openAsStored(this.names[index], at, {
      readOnly: this.readOnly,
      onError: (error) => {
        if (isOtherVersion(error) || (error as KeeplistError).code === 'UNREADABLE')
          setImmediate(() => this.#views.get(tab) === view && this.#reopen(tab, view))
      },
    })
    storeOf(view.list).subscribe(this.changed)
    storeOf(view.list).subscribeToStatus(this.changed)
    this.#views.set(tab, view)
    return view
  }

  /** A file that has got another version or shape needs a new list. */
  #reopen(tab: string, old: ListView): void {
    try {
      this.#openAnew(tab)
    } catch {
      // It is really broken, which the old list's status shows.
      return
    }
    this.opening = randomUUID()
    close(old.list).catch(() => {})
    this.changed()
  }
}
