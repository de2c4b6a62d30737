// What a writer, or a person with an editor, can do in a crossing run. A step returns its details for the trace.
import * as k from 'keeplist'
import { assert, isFiller, withItems, type Item } from './facts'
import type { Run, Writer } from './run'

export type Step = (writer: Writer, row: Item, key: string) => unknown

/** Each kind of step, with how likely it is. */
type Steps = Record<string, [weight: number, step: Step]>

export function stepsOf(run: Run): Steps {
  const {
    id,
    random,
    pick,
    facts,
    warned,
    writers,
    saves,
    numbers,
    newItem,
    newRow,
    open,
    close,
    catchUp,
    rowsOf,
    itemsOf,
    keyOf,
    did,
    mark,
    whileClosed,
    anyIn,
    place,
  } = run
  const steps: Steps = {
    edit: [12, (writer, row, key) => mark(writer, key, anyIn(row))],
    retitle: [1, (_, row) => ((anyIn(row).title = `Title ${++numbers.serial}`), numbers.serial)],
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
        // A link may bring another's change of an array with the edit, and undo then leaves the array.
        const stays = withItems(rowsOf(writer)).some((item) => field in item)
        facts.removed(field, stays && writer.lists.length > 1 ? 'maybe' : 'gone')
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
    startSave: [3, ({ lists }) => void saves.push(k.flush(lists.at(-1)))],
    load: [
      1,
      async (writer, row, key) => {
        // The source's row is the latest baseline with one more field.
        await catchUp(writer)
        const list = writer.lists.at(-1)
        const state = k.stateOf(list, key)
        if (state !== 'never' && state !== 'updated') return
        const change = k.changes<any>(list).find((each) => each.key === key)
        const source = structuredClone(
          change?.original ?? k.frozen(list, key) ?? k.snapshot(list[key]),
        )
        const target = [source].flat().find((each) => each?.name === row.name)
        if (!target) return
        const field = `m${++numbers.serial}`
        facts.made(field, row.name)
        target[field] = numbers.serial
        k.load(list, { [key]: source })
        return field
      },
    ],
    reopen: [2, async (writer) => (await close(writer), open(writers.indexOf(writer)))],
    migrate: [
      place.migrates ? 0.5 : 0,
      async () => {
        if (numbers.version === 3) return
        await whileClosed(() => numbers.version++)
        // An editor has to see the new prices before it can add one.
        await k.flush(pick(writers).lists.at(-1))
      },
    ],
  }
  return steps
}

export function fileStepsOf(run: Run): Steps {
  const {
    random,
    pick,
    facts,
    trace,
    writers,
    numbers,
    newRow,
    openList,
    stored,
    whileClosed,
    checkValues,
    anyIn,
    place,
  } = run
  const { file } = place
  let backup: { text: string; names: string[] } | undefined
  function markByHand(name: string) {
    const text = file!.read()
    const found = new RegExp(`"name": ?"${name}"`).exec(text.split('"$keeplist')[0])
    if (!found) return
    const [field, end] = [`m${++numbers.serial}`, found.index + found[0].length]
    facts.made(field, name)
    file!.write(`${text.slice(0, end)},"${field}":${numbers.serial}${text.slice(end)}`)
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
  return {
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
          backup = { text: file!.read(), names: withItems(rows).map(({ name }) => name) }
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
}
