// Pulls that send only what changed: after a cursor, or compared with a summary of the client's rows.
import type { Summary } from '../../src/sync/versions'
import { digestOfKeys } from '../../src/values/key-digest'
import { textFor, type Call } from './call'
import type { Query } from './query'
import { Refusal } from './replies'
import { versionOf, type Row } from './rows'
import type { Served, Step } from './served'

const keyOf = ({ id }: Row): string => String(id)

const shown = ({ guard, served }: Call, query: Query, rows: (Row | undefined)[]): Promise<Row[]> =>
  guard.readable(
    served.name,
    rows.filter((row): row is Row => !!row && query.tests.every((test) => test(row))),
  )

const changesText = (call: Call, rows: Row[], rest: object): string =>
  `{"rows":${textFor(call, rows)},${JSON.stringify(rest).slice(1)}`

/** For each row that changed after the cursor, what it was then and is now. */
function stepsAfter(served: Served, cursor: string): Map<string, Step> {
  const steps = new Map<string, Step>()
  const from = served.stepAt(cursor)
  for (let at = from + 1; from < 0 || at <= served.lastStep; at++) {
    const step = served.steps.get(at)
    if (!step) throw new Refusal(410, 'OLD_CURSOR', 'This cursor is too old. Read the list again.')
    const key = keyOf((step.row ?? step.before)!)
    steps.set(key, { before: (steps.get(key) ?? step).before, row: step.row })
  }
  return steps
}

/** `{ rows, gone, keys }` as text. */
export async function changesSince(call: Call, query: Query, cursor: string): Promise<string> {
  const { served } = call
  const steps = [...stepsAfter(served, cursor).values()]
  const hasQ = ({ before, row }: Step): boolean => 'q' in { ...before, ...row }
  if (call.url.searchParams.has('q') && steps.some(hasQ))
    throw new Refusal(410, 'OLD_CURSOR', 'What q means may have changed. Read the list again.')
  const all = call.options.authorize && served.rows()
  const [befores, afters] = [steps.map(({ before }) => before), steps.map(({ row }) => row)]
  const rows = await shown(call, query, afters)
  const gone = new Set((await shown(call, query, befores)).map(keyOf))
  for (const row of rows) gone.delete(keyOf(row))
  const keys = all && digestOfKeys((await shown(call, query, all)).map(keyOf))
  return changesText(call, rows, { gone: [...gone], keys })
}

/**
 * `{ rows, gone, groups }` as text, or `undefined` if that would be most of the rows. `present` has
 * the rows that the client should have at `lastStep`. Each group that differs is taken back through
 * the steps until it matches. One that never does is named in `groups`, and sent whole.
 */
export async function changesFrom(
  call: Call,
  query: Query,
  summary: Summary,
  present: Row[],
  lastStep: number,
): Promise<string | undefined> {
  // The summary becomes the difference, in which a group that matches is empty.
  const toggle = (row: Row): void => summary.toggle(keyOf(row), versionOf(row))
  const differs = (key: string): boolean => !summary.isEmpty(summary.groupOf(key))
  const differing = (): number[] =>
    [...Array(summary.groups).keys()].filter((group) => !summary.isEmpty(group))
  present.forEach(toggle)
  const changed = new Set<string>()
  for (let at = differing().length ? lastStep : 0, step; (step = call.served.steps.get(at)); at--) {
    const key = keyOf((step.row ?? step.before)!)
    if (!differs(key)) continue
    for (const row of await shown(call, query, [step.before, step.row])) {
      toggle(row)
      changed.add(key)
    }
  }
  const rows = present.filter((row) => changed.delete(keyOf(row)) || differs(keyOf(row)))
  if (rows.length > present.length / 2) return undefined
  const gone = [...changed].filter((key) => !differs(key))
  return changesText(call, rows, { gone, groups: differing() })
}
