// A pull that sends only what changed after a cursor.
import { digestOfKeys } from '../../src/values/key-digest'
import { tagHeader, textFor, type Call } from './call'
import { badQuery, includesOf, type Query } from './query'
import { Refusal, reply } from './replies'
import type { Row } from './rows'
import type { Served, Step } from './served'

/** For each row that changed after the cursor, what it was then and is now. */
function stepsAfter(served: Served, cursor: string): Map<string, Step> {
  const steps = new Map<string, Step>()
  const from = served.stepAt(cursor)
  for (let at = from + 1; from < 0 || at <= served.lastStep; at++) {
    const step = served.steps.get(at)
    if (!step) throw new Refusal(410, 'OLD_CURSOR', 'This cursor is too old. Read the list again.')
    const key = String((step.row ?? step.before)!.id)
    steps.set(key, { before: (steps.get(key) ?? step).before, row: step.row })
  }
  return steps
}

export async function readSince(call: Call, query: Query, cursor: string): Promise<Response> {
  const { served, guard } = call
  if (query.start || query.limit < Infinity || includesOf(call.url.searchParams).length)
    throw badQuery('_since goes with filters, but not with pages or includes.')
  const now = served.cursorAt()
  const steps = stepsAfter(served, cursor)
  const hasQ = ({ before, row }: Step): boolean => 'q' in { ...before, ...row }
  if (call.url.searchParams.has('q') && [...steps.values()].some(hasQ))
    throw new Refusal(410, 'OLD_CURSOR', 'What q means may have changed. Read the list again.')
  const all = call.options.authorize && served.rows()
  const shown = (rows: (Row | undefined)[]): Promise<Row[]> =>
    guard.readable(
      served.name,
      rows.filter((row): row is Row => !!row && query.tests.every((test) => test(row))),
    )
  const keysOf = (rows: Row[]): string[] => rows.map(({ id }) => String(id))

  const rows = await shown([...steps.values()].map((step) => step.row))
  const gone = new Set(keysOf(await shown([...steps.values()].map((step) => step.before))))
  for (const key of keysOf(rows)) gone.delete(key)
  const rest = JSON.stringify({
    gone: [...gone],
    keys: all && digestOfKeys(keysOf(await shown(all))),
  })
  return reply(200, `{"rows":${textFor(call, rows)},${rest.slice(1)}`, {
    ...tagHeader(call),
    'Keeplist-Cursor': now,
  })
}
