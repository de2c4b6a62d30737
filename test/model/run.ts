// The writers of one crossing run, what they have done, and the checks of what is stored.
import * as k from 'keeplist'
import { assert, Facts, isFiller, withItems, type Item } from './facts'

/** Where the rows are stored. */
export interface Place {
  /** Stores the first rows, and gives `createList` what it needs to open them. */
  create(rows: Item[]): Promise<void> | void
  optionsFor(writer: number): object
  /** Whether that writer has all rows as the array of its one entry, `posts`. */
  hasArray?(writer: number): boolean
  /** Whether all writers can agree on a `version`. */
  migrates?: boolean
  /** For a file: its text, and its rows as an editor would change them. */
  file?: {
    read(): string
    write(text: string): void
    editRows(change: (rows: Item[]) => void): void
  }
}

export interface Scenario {
  seed: number
  steps: number
  /** The field in which rows and items have an id. */
  id?: 'id' | '_id'
  large?: boolean
}

/** How often each step ran, and each kind of warning came. */
export type Counts = Record<string, number>

export interface Writer {
  /** The list that it edits, then the one that is linked to that, if any. */
  lists: any[]
  hasArray: boolean
  history: k.History
  /** What it has done since it opened, all of which an undo may take back. */
  done: string[]
  held: { item: Item; name: string; key: string }[]
  /** By the key of each entry on which it has made a pending edit, the marks of that edit. */
  drafts: Map<string, string[]>
}

function randomFrom(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1)
  return (count: number) => {
    state = (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x6d2b79f5) | 0
    return ((state ^ (state >>> 13)) >>> 0) % count
  }
}

export type Run = ReturnType<typeof startRun>

export function startRun(place: Place, scenario: Scenario, counts: Counts) {
  const { id, large } = scenario
  const random = randomFrom(scenario.seed)
  const pick = <T>(items: T[]): T => items[random(items.length || 1)]
  const count = (name: string) => (counts[name] = (counts[name] ?? 0) + 1)
  const facts = new Facts()
  const [trace, errors, warned] = [[] as string[], [] as Error[], [] as string[]]
  const writers: Writer[] = []
  /** Saves that go on beside the next steps. */
  const saves: Promise<void>[] = []
  const numbers = { serial: 0, version: 0 }
  let checked = 0

  const itemNamed = (name: string): Item => ({ ...(id && { [id]: name }), name, done: false })
  const fillers = (length: number, make: (name: string) => Item) =>
    Array.from({ length: large ? length : 0 }, (_, n) => make(`filler${n}`))
  const rowNamed = (name: string): Item => ({
    ...itemNamed(name),
    price: 100 ** numbers.version,
    items: [],
  })

  function newItem(row: Item) {
    const item = itemNamed(`i${++numbers.serial}`)
    facts.made(item.name, row.name)
    return item
  }

  function newRow() {
    const row = rowNamed(`r${++numbers.serial}`)
    facts.made(row.name, undefined)
    row.items!.push(newItem(row), newItem(row))
    return row
  }

  function onWarning(warning: k.KeeplistError) {
    count(warning.code)
    warned.push(warning.code)
    trace.push(`  ${warning.message.slice(0, 200)}`)
    if (warning.code === 'CONFLICT' && warning.cause) facts.report(warning.cause)
  }

  const migrateRow = (row: Item, from: number) => ({
    ...row,
    price: row.price * 100 ** (numbers.version - from),
  })

  async function openList(at: number) {
    const list = k.createList({
      ...place.optionsFor(at),
      ...(numbers.version && {
        version: numbers.version,
        migrate: (value: any, from: number) =>
          Array.isArray(value)
            ? value.map((row) => migrateRow(row, from))
            : migrateRow(value, from),
      }),
      debounce: 600_000,
      maxWait: 600_000,
      onWarning,
      onError: (error) => (error.code === 'SET_ASIDE' ? onWarning(error) : errors.push(error)),
    })
    await k.ready(list)
    return list
  }

  async function open(at: number) {
    const lists = [await openList(at)]
    const linked = pick(['none', 'none', 'in memory', 'on the same data'])
    if (linked !== 'none') {
      lists.unshift(linked === 'in memory' ? k.createList({ onWarning }) : await openList(at))
      k.link(lists[1], lists[0])
    }
    trace.push(`${at} opens; link: ${linked}`)
    const hasArray = !!place.hasArray?.(at)
    writers[at] = {
      lists,
      hasArray,
      history: k.history(lists[0]),
      done: [],
      held: [],
      drafts: new Map(),
    }
  }

  const close = async ({ lists }: Writer) => void (await Promise.all(lists.map(k.close)))
  const catchUp = async ({ lists }: Writer) => void (await k.exclusive(lists.at(-1), () => {}))
  const allRowsIn = (list: any, hasArray?: boolean): Item[] =>
    hasArray ? list.posts : Object.values(list)
  const rowsOf = ({ lists, hasArray }: Writer) =>
    allRowsIn(lists[0], hasArray).filter((row) => !isFiller(row))
  const itemsOf = (row: Item) => row.items!.filter((item) => !isFiller(item))
  const keyOf = (writer: Writer, row: Item) => (writer.hasArray ? 'posts' : k.keyOf(row)!)
  const isDraft = (writer: Writer, key: string) =>
    writer.drafts.has(key) && k.isPending(writer.lists[0], key)

  /** Notes what a writer has made or removed. In its own pending edit, that may be cancelled. */
  function did(writer: Writer, key: string, ...names: string[]) {
    writer.done.push(...names)
    if (isDraft(writer, key)) for (const name of names) facts.fates.set(name, 'maybe')
    return names.join()
  }

  function mark(writer: Writer, key: string, item: Item, name = item.name) {
    const field = `m${++numbers.serial}`
    facts.made(field, name)
    item[field] = random(4) ? numbers.serial : new Date(numbers.serial)
    return did(writer, key, field)
  }

  async function stored() {
    const list = await openList(0)
    await k.close(list)
    return allRowsIn(k.snapshot(list), place.hasArray?.(0))
  }

  /** Closes all writers, checks what is stored, and runs `meanwhile` before they open again. */
  async function whileClosed(meanwhile?: (rows: Item[]) => unknown) {
    for (const writer of [...writers, ...writers]) await catchUp(writer)
    await Promise.resolve()
    const text = (rows: Item[]) =>
      withItems(rows)
        .map((item) => JSON.stringify(Object.entries({ ...item, items: 0 }).sort()))
        .sort()
        .join()
    const seen = writers.flatMap(({ lists, hasArray }) =>
      lists.map((list) => text(allRowsIn(k.snapshot(list), hasArray))),
    )
    for (const writer of writers) await close(writer)
    const rows = await stored()
    // Logged saves that do not fit a file edited by hand are kept beside it, with a report.
    if (warned.includes('SET_ASIDE', checked)) facts.restartFrom(rows)
    else facts.check(rows)
    checked = warned.length
    checkValues(rows)
    seen.forEach((view, at) =>
      assert(view === text(rows), `list ${at} differs from what is stored`),
    )
    if (!meanwhile) return
    await meanwhile(rows)
    for (const at of writers.keys()) await open(at)
  }

  function checkValues(rows: Item[]) {
    const mayBeUnmigrated = warned.includes('UNKNOWN_VERSION')
    for (const { name, price } of rows)
      assert(price === 100 ** numbers.version || mayBeUnmigrated, `${name} has the price ${price}`)
    assert(mayBeUnmigrated || !JSON.stringify(rows).includes('$date'), 'a Date has become its tag')
    assert(rows.filter(isFiller).length === (large ? 150 : 0), 'filler rows came or went')
  }

  const anyIn = (row: Item) => pick([row, ...itemsOf(row)])

  return {
    id,
    random,
    pick,
    count,
    facts,
    trace,
    errors,
    warned,
    writers,
    saves,
    numbers,
    itemNamed,
    fillers,
    rowNamed,
    newItem,
    newRow,
    openList,
    open,
    close,
    catchUp,
    rowsOf,
    itemsOf,
    keyOf,
    did,
    mark,
    stored,
    whileClosed,
    checkValues,
    anyIn,
    place,
  }
}
