import { createList, errorsOf, history, type Conflict, type Messages } from 'keeplist'
import * as v from 'valibot'
import { noteConflict } from './notices'
import stock from './stock.json'

export const KINDS = ['Vegetable', 'Herb', 'Flower', 'Grain']

const schema = v.object(
  {
    name: v.pipe(v.string('Name the variety'), v.regex(/\S/, 'Name the variety')),
    kind: v.pipe(v.string('Choose a kind'), v.values(KINDS, 'Choose a kind')),
    shelf: v.pipe(v.string('Like B2'), v.regex(/^([A-Z]\d{1,2})?$/, 'Like B2')),
    /** `null` until they are counted. */
    packets: v.nullable(
      v.pipe(
        v.number('Not a number'),
        v.integer('No fractions'),
        v.minValue(0, '0 or more'),
        v.safeInteger('Too many'),
      ),
    ),
  },
  'Missing',
)

export type Seed = v.InferOutput<typeof schema>

export const LABELS: Record<keyof Seed, string> = {
  name: 'Variety',
  kind: 'Kind',
  shelf: 'Shelf',
  packets: 'Packets',
}

export const FIELDS = Object.keys(LABELS) as (keyof Seed)[]

export const isField = (name: string): name is keyof Seed => Object.hasOwn(LABELS, name)

/** The schema guards edits only. A row from the server may lack a field, or hold anything in it. */
export const textOf = (value: unknown): string =>
  value && typeof value === 'object' ? JSON.stringify(value) : String(value ?? '')

export const nameOf = (seed?: Seed): string => textOf(seed?.name).trim() || 'Unnamed seed'

/** What the schema has against a seed, by field. */
export function problemsOf(seed: Seed): Messages {
  const { issues = [] } = v.safeParse(schema, seed, { abortPipeEarly: true })
  return Object.fromEntries(issues.map((issue) => [v.getDotPath(issue), issue.message]))
}

/** The app's data: kept in localStorage and shared by every tab. */
export const seeds = createList<Seed>('seed-library', {
  schema,
  initial: stock,
  onWarning(warning) {
    if (warning.code !== 'CONFLICT') return console.warn(warning)
    const conflict = warning.cause as Conflict
    noteConflict(conflict, nameOf(seeds[conflict.key] ?? conflict.original))
  },
})

/** The schema's and the server's messages by field. One for no field of ours goes by the name. */
export function messagesOf(id: string): Messages {
  const messages: Messages = {}
  for (const [field, text] of Object.entries(errorsOf(seeds, id)))
    messages[isField(field) ? field : 'name'] ??= text
  return messages
}

/** This tab's own edits, to undo and redo. */
export const steps = history(seeds)

/** Holds the seed that was `deleted`, for as long as that is this tab's last step. */
export const last = createList<{ id: string; name: string }>()

/** Runs something that the user does to the seeds, as opposed to what sync does. */
export function act(work: () => unknown) {
  delete last.deleted
  work()
}

export function deleteSeed(id: string) {
  const name = nameOf(seeds[id])
  act(() => delete seeds[id])
  last.deleted = { id, name }
}
