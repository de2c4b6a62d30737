// Three writers edit one file at random. Every edit is in the result, or a conflict names it.
import fc from 'fast-check'
import { close, commit, createList, flush, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { newFile } from '../support/project'

const KINDS = [
  'push',
  'pushSame',
  'addRow',
  'editRow',
  'removeRow',
  'count',
  'tag',
  'addEntry',
] as const

const anyStep = fc.record({
  writer: fc.nat(2),
  kind: fc.constantFrom(...KINDS, 'flush', 'flush', 'commit', 'reverse'),
  pick: fc.nat(20),
})

const initial = () => ({
  log: [],
  rows: [0, 1, 2].map((id) => ({ id })),
  stats: { n: 0, tags: new Set() },
})

async function play(steps: any[], track: boolean) {
  const file = newFile()
  const conflicts: any[] = []
  const onWarning = (warning) => conflicts.push(warning.cause)
  const options = { initial: initial(), track, debounce: 60_000, maxWait: 60_000, onWarning }
  const lists: any[] = [createList(file, options)]
  await flush(lists[0])
  lists.push(createList(file, options), createList(file, options))

  const made = { log: [] as unknown[], rows: new Set([0, 1, 2]), tags: new Set(), counts: 0 }
  const removed = new Set<number>()
  const edits: [id: number, field: string][] = []
  const entries: [key: string, mark: number][] = []
  for (const [at, { writer, kind, pick }] of steps.entries()) {
    const list = lists[writer]
    const mark = at + 100
    const row = list.rows[pick % list.rows.length]
    if (kind === 'flush') await flush(list)
    if (kind === 'commit') commit(list)
    if (kind === 'reverse') list.rows.reverse()
    if (kind === 'push' || kind === 'pushSame') {
      made.log.push(kind === 'push' ? mark : 'same')
      list.log.push(made.log.at(-1))
    }
    if (kind === 'addRow') {
      list.rows.splice(pick % 3, 0, { id: mark })
      made.rows.add(mark)
    }
    if (kind === 'editRow' && row) {
      row[`f${mark}`] = true
      edits.push([row.id, `f${mark}`])
    }
    if (kind === 'removeRow' && row) removed.add(list.rows.splice(list.rows.indexOf(row), 1)[0].id)
    if (kind === 'count') made.counts += +!!++list.stats.n
    if (kind === 'tag') for (const tags of [made.tags, list.stats.tags]) tags.add(pick)
    if (kind === 'addEntry' && !list[`e${pick % 3}`]) {
      list[`e${pick % 3}`] = { mark }
      entries.push([`e${pick % 3}`, mark])
    }
  }
  for (const list of lists) await close(list)
  const last = createList(file)
  const result: any = snapshot(last)
  await close(last)

  const about = (key: string) => conflicts.filter((conflict) => conflict.key === key)
  const named = (key: string) => about(key).flatMap(({ local, remote }) => [local, remote])
  expect([...result.log].sort()).toEqual(made.log.sort())
  expect(result.stats.tags).toEqual(made.tags)
  const lostCounts = about('stats').map(
    ({ original, local, remote, merged }) => local + remote - original - merged,
  )
  expect(lostCounts.reduce((sum, lost) => sum + lost, result.stats.n)).toBe(made.counts)
  for (const [key, mark] of entries) expect([result[key], ...named(key)]).toContainEqual({ mark })

  const ids = result.rows.map(({ id }) => id)
  const disputed = named('rows').filter((value) => value && !Array.isArray(value))
  expect(new Set(ids).size).toBe(ids.length)
  for (const id of made.rows) {
    if (!disputed.some((row) => row.id === id)) expect(ids.includes(id)).toBe(!removed.has(id))
  }
  for (const [id, field] of edits) {
    const holders = [...result.rows, ...disputed].filter((row) => row.id === id)
    if (!removed.has(id)) expect(holders.some((row) => row[field])).toBe(true)
  }
}

test.each([true, false])('every edit of three writers is found or reported (track: %s)', (track) =>
  fc.assert(
    fc.asyncProperty(fc.array(anyStep, { minLength: 10, maxLength: 40 }), (steps) =>
      play(steps, track),
    ),
    { seed: 1, numRuns: 25 },
  ),
)
