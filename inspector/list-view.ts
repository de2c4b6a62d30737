// One list as the page sees it: a few rows at a time, and one entry in full.
import type { List } from '../src'
import { storeOf, type Store } from '../src/core'
import { isFields } from '../src/values/shape'
import { tag } from '../src/values/tags'
import { Keys } from './keys'
import { cellText } from './preview'
import type { Choice, Detail, Rows, RowsQuestion } from './protocol'
import { cellOf, Selection, shownValue, stateIn } from './selection'

/** The columns come from this many entries, spread over the list. */
const SAMPLE = 200
/** A field is common if this share of the sample has it. */
const COMMON = 0.25
const MOST_COLUMNS = 40
/** Each open page may have its own choice. */
const KEPT_SELECTIONS = 3

const VALUE = { id: 'value', label: 'Value' }

function columnsOf(store: Store, keys: Keys): Rows['columns'] {
  const size = Math.min(keys.length, SAMPLE)
  const counts = new Map<string, number>()
  let hasOthers = false
  for (let at = 0; at < size; at++) {
    const value = shownValue(store.entry(keys.at(Math.floor((at * keys.length) / size)))!)
    if (!isFields(value)) hasOthers = true
    else for (const name of Object.keys(value)) counts.set(name, (counts.get(name) ?? 0) + 1)
  }
  const fields = [...counts].filter(([, count]) => count >= size * COMMON).slice(0, MOST_COLUMNS)
  return [
    ...(hasOthers || !fields.length ? [VALUE] : []),
    ...fields.map(([name]) => ({ id: `.${name}`, label: name })),
  ]
}

export class ListView {
  readonly #store: Store
  readonly #selections = new Map<string, Selection>()
  #all: { clock: number; keys: Keys; columns: Rows['columns'] } | undefined

  constructor(readonly list: List) {
    this.#store = storeOf(list)
  }

  rows({ offset, limit, search, state, sort, descending }: RowsQuestion): Rows {
    const store = this.#store
    if (this.#all?.clock !== store.clock) {
      const keys = new Keys(store)
      this.#all = { clock: store.clock, keys, columns: columnsOf(store, keys) }
    }
    const { columns, keys: all } = this.#all
    // Without a choice, only the entries in view are parsed.
    const { keys, total } =
      search || state || sort
        ? this.#selection({ search, state, sort, descending }).slice(offset, offset + limit)
        : { keys: all.slice(offset, offset + limit), total: all.length }
    const isBlank = (key: string): boolean =>
      columns.every(({ id }) => cellOf(store.entry(key)!, id) === undefined)
    // An entry of another shape may have none of the common fields.
    if (!columns.includes(VALUE) && keys.some(isBlank)) columns.unshift(VALUE)
    const rows = keys.map((key) => {
      const entry = store.entry(key)!
      const cells = columns.map(({ id }) => cellText(cellOf(entry, id)))
      return {
        key,
        state: stateIn(entry),
        isPending: !!entry.backup,
        isRemoved: entry.value === undefined,
        cells,
      }
    })
    return { columns, offset, rows, total }
  }

  detail(key: string): Detail | null {
    const entry = this.#store.entry(key)
    if (!entry) return null
    const [value, baseline, backup] = [entry.value, entry.baseline, entry.backup?.value].map(tag)
    return {
      key,
      state: stateIn(entry),
      isPending: !!entry.backup,
      isHidden: !!entry.hidden,
      value,
      baseline,
      backup,
    }
  }

  #selection(choice: Choice): Selection {
    const selections = this.#selections
    const name = JSON.stringify(choice)
    const selection = selections.get(name) ?? new Selection(this.#store, choice)
    selections.delete(name)
    selections.set(name, selection)
    for (const [oldest, each] of [...selections].slice(0, -KEPT_SELECTIONS)) {
      each.stop()
      selections.delete(oldest)
    }
    return selection
  }
}
