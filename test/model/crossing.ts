// One seeded run: two or three writers use many features at once on the same rows. Every edit has
// to end on the item that it was made on, or be reported. It needs no test runner, and runs in a page too.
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

interface Writer {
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

export async function cross(place: Place, scenario: Scenario, counts: Counts = {}) {
  const { id, large } = scenario
  const random = randomFrom(scenario.seed)
  const pick = <T>(items: T[]): T => items[random(items.length || 1)]
  const count = (name: string) => (counts[name] = (counts[name] ?? 0) + 1)
  const facts = new Facts()
  const [trace, errors, warned] = [[] as string[], [] as Error[], [] as string[]]
  const writers: Writer[] = []
  let [serial, version, checked] = [0, 0, 0]
  let backup: { text: string; version: number; names: string[] } | undefined

  const itemNamed = (name: string): Item => ({ ...(id && { [id]: name }), name, done: false })
  const fillers = (length: number, make: (name: string) => Item) =>
    Array.from({ length: large ? length : 0 }, (_, n) => make(`filler${n}`))
  const rowNamed = (name: string): Item => ({
    ...itemNamed(name),
    price: 100 ** version,
    items: [],
  })

  function newItem(row: Item) {
    const item = itemNamed(`i${++serial}`)
    facts.made(item.name, row.name)
    return item
  }

  function newRow() {
    const row = rowNamed(`r${++serial}`)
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
    price: row.price * 100 ** (version - from),
  })

  async function openList(at: number) {
    const list = k.createList({
      ...place.optionsFor(at),
      ...(version && {
        version,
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
    const field = `m${++serial}`
    facts.made(field, name)
    item[field] = random(4) ? serial : new Date(serial)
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
      assert(price === 100 ** version || mayBeUnmigrated, `${name} has the price ${price}`)
    assert(mayBeUnmigrated || !JSON.stringify(rows).includes('$date'), 'a Date has become its tag')
    assert(rows.filter(isFiller).length === (large ? 150 : 0), 'filler rows came or went')
  }

  type Step = (writer: Writer, row: Item, key: string) => unknown
  const anyIn = (row: Item) => pick([row, ...itemsOf(row)])
  /** Each kind of step, with how likely it is. */
  const steps: Record<string, [weight: number, step: Step]> = {
    edit: [12, (writer, row, key) => mark(writer, key, anyIn(row))],
    retitle: [1, (_, row) => ((anyIn(row).title = `Title ${++serial}`), serial)],
    addRow: [
      3,
      (writer) => {
        const row = newRow()
        const key = writer.hasArray
          ? (writer.lists[0].posts.push(row), 'posts')
          : id
            ? ((writer.lists[0][row.name] = row), row.name)
            : k.add(writer.lists[0], row)
        return did(writer, key, row.name)
      },
    ],
    removeRow: [
      1,
      (writer, row, key) => {
        const [{ name }, list] = [row, writer.lists[0]]
        facts.removed(name)
        if (writer.hasArray) list.posts.splice(list.posts.indexOf(row), 1)
        else delete list[key]
        return did(writer, key, name)
      },
    ],
    replaceLastRow: [
      1,
      (writer) => {
        const row = rowsOf(writer).at(-1)!
        return ['removeRow', 'addRow'].map((name) =>
          steps[name][1](writer, row, keyOf(writer, row)),
        )
      },
    ],
    addItem: [
      3,
      (writer, row, key) => {
        const item = newItem(row)
        row.items!.splice(row.items!.length - random(2), 0, item)
        return did(writer, key, item.name)
      },
    ],
    removeItem: [
      2,
      (writer, row, key, item = pick(itemsOf(row))) => {
        if (!item) return
        facts.removed(item.name)
        return did(writer, key, row.items!.splice(row.items!.indexOf(item), 1)[0].name)
      },
    ],
    replaceLastItem: [
      2,
      (writer, row, key) => {
        if (!itemsOf(row).length || isFiller(row.items!.at(-1)!)) return
        const [old, item] = [row.items!.pop()!.name, newItem(row)]
        facts.removed(old)
        row.items!.push(item)
        return did(writer, key, old, item.name)
      },
    ],
    moveItem: [
      2,
      (_, row, __, item = pick(itemsOf(row))) => {
        if (item) row.items!.push(...row.items!.splice(row.items!.indexOf(item), 1))
        return item?.name
      },
    ],
    hold: [
      4,
      (writer, row, key, item = anyIn(row)) => (
        writer.held.push({ item, name: item.name, key }),
        item.name
      ),
    ],
    editHeld: [
      5,
      async (writer) => {
        const held = pick(writer.held)
        if (!held) return
        const from = warned.length
        const field = mark(writer, held.key, held.item, held.name)
        await Promise.resolve()
        if (warned.includes('NOT_STORED', from)) facts.fates.set(field, 'maybe')
        return field
      },
    ],
    pending: [
      3,
      (writer, row, key) => {
        const marks = writer.drafts.get(key) ?? []
        writer.drafts.set(key, marks)
        marks.push(k.pending(writer.lists[0], () => mark(writer, key, anyIn(row))))
        return marks.at(-1)
      },
    ],
    cancel: [
      3,
      (writer, _, key) => {
        const from = warned.length
        const marks = writer.drafts.get(key)?.splice(0) ?? []
        if (!k.cancel(writer.lists[0], key)) return
        const left = withItems(rowsOf(writer)).flatMap(Object.keys)
        for (const field of marks)
          assert(
            !left.includes(field) || facts.isReported(field) || warned.includes('STALE_STATE'),
            `cancel left ${field}`,
          )
        return warned.length > from ? 'warned' : key
      },
    ],
    confirm: [
      1,
      (writer, _, key) => {
        for (const other of writers) for (const marks of other.drafts.values()) marks.length = 0
        return k.confirm(writer.lists[0], key)
      },
    ],
    commit: [1, ({ lists }) => k.commit(lists.at(-1))],
    undoAtOnce: [
      2,
      (writer, row, key) => {
        const field = k.transaction(writer.lists[0], () => mark(writer, key, anyIn(row)))
        writer.history.undo()
        facts.removed(field)
        return field
      },
    ],
    undo: [
      1,
      ({ history, done }) => {
        for (const name of done.splice(0)) facts.fates.set(name, 'maybe')
        return [history.undo(), random(2) && history.redo()]
      },
    ],
    flush: [8, ({ lists }) => k.flush(lists.at(-1))],
    catchUp: [4, catchUp],
    reopen: [2, async (writer) => (await close(writer), open(writers.indexOf(writer)))],
    migrate: [
      place.migrates ? 0.5 : 0,
      async () => {
        if (version === 3) return
        await whileClosed(() => version++)
        // An editor has to see the new prices before it can add one.
        await k.flush(pick(writers).lists.at(-1))
      },
    ],
  }

  const { file } = place
  function markByHand(name: string) {
    const text = file!.read()
    const found = new RegExp(`"name": ?"${name}"`).exec(text.split('"$keeplist')[0])
    if (!found) return
    const [field, end] = [`m${++serial}`, found.index + found[0].length]
    facts.made(field, name)
    file!.write(`${text.slice(0, end)},"${field}":${serial}${text.slice(end)}`)
    return field
  }
  function replaceByHand() {
    const names: string[] = []
    file!.editRows((rows) => {
      const old = pick(rows.filter((row) => !isFiller(row)))
      if (old && random(3)) {
        facts.removed(old.name)
        names.push(rows.splice(rows.indexOf(old), 1)[0].name)
      }
      if (random(3)) names.push(rows[rows.push(newRow()) - 1].name)
    })
    return names
  }
  const fileSteps: typeof steps = {
    editByHand: [2, (_, row) => markByHand(anyIn(row).name)],
    replaceByHand: [1, replaceByHand],
    editWhileClosed: [
      1,
      (_, row, __, { name } = anyIn(row)) =>
        whileClosed(() =>
          trace.push(`  by hand: ${random(2) ? markByHand(name) : replaceByHand()}`),
        ),
    ],
    backUp: [
      1,
      () =>
        whileClosed((rows) => {
          backup = { text: file!.read(), version, names: withItems(rows).map(({ name }) => name) }
        }),
    ],
    restore: [
      1,
      () =>
        backup &&
        whileClosed(async () => {
          file!.write(backup!.text)
          const rows = await stored()
          checkValues(rows)
          assert(
            `${withItems(rows).map(({ name }) => name)}` === `${backup!.names}`,
            'the restored file reads differently',
          )
          const reverts = random(2)
          trace.push(reverts ? '  revert' : '  cancel')
          for (const at of writers.keys()) {
            const list = await openList(at)
            if (reverts) k.revert(list)
            else k.cancel(list)
            await k.close(list)
          }
          const reverted = await stored()
          checkValues(reverted)
          facts.restartFrom(reverted)
        }),
    ],
  }
  const kinds = Object.entries({ ...steps, ...(file && fileSteps) }).flatMap(
    ([name, [weight, step]]) => Array<[string, Step]>(weight * 2).fill([name, step]),
  )

  const first = [newRow(), newRow(), newRow()]
  first[0].items!.unshift(...fillers(200, itemNamed))
  await place.create([
    ...fillers(150, (name) => ({ ...rowNamed(name), pad: 'x'.repeat(1800) })),
    ...first,
  ])
  try {
    for (const at of [0, 1, 2].slice(0, 2 + random(2))) await open(at)
    for (let left = scenario.steps; left--;) {
      const writer = pick(writers)
      const row = pick(rowsOf(writer))
      const [name, step] = row ? pick(kinds) : (['addRow', steps.addRow[1]] as const)
      const line = trace.push(`${writers.indexOf(writer)} ${name} ${row?.name}`) - 1
      trace[line] += `: ${(await step(writer, row, row && keyOf(writer, row))) ?? ''}`
      count(name)
      if (errors.length) throw errors[0]
    }
    await whileClosed()
    if (errors.length) throw errors[0]
    count('runs')
  } catch (cause) {
    throw new Error(`${cause}\nin ${JSON.stringify(scenario)}, after\n${trace.join('\n')}`, {
      cause,
    })
  } finally {
    await Promise.allSettled(writers.map(close))
  }
  return counts
}

/** Plays the seeds from `first`, each with another kind of id and size. */
export function scenarioOf(seed: number, steps = 40): Scenario {
  return {
    seed,
    steps,
    id: (['id', undefined, '_id', undefined] as const)[seed % 4],
    large: seed % 3 === 2,
  }
}

/** A place in any storage, with each row as an entry. */
export const inStorage = (storage: () => k.StorageAdapter): Place => ({
  async create(rows) {
    const initial = Object.fromEntries(rows.map((row) => [row.name, row]))
    await k.close(k.createList({ storage: storage(), initial }))
  },
  optionsFor: () => ({ storage: storage() }),
  migrates: true,
})
