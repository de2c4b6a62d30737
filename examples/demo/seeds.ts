import { createList, history } from 'keeplist'
import * as v from 'valibot'
import stock from './stock.json'

export const KINDS = ['Vegetable', 'Herb', 'Flower', 'Grain']

const schema = v.object({
  name: v.pipe(v.string(), v.regex(/\S/, 'Name the variety')),
  kind: v.pipe(v.string(), v.values(KINDS, 'Choose a kind')),
  shelf: v.pipe(v.string(), v.regex(/^([A-Z]\d{1,2})?$/, 'Like B2')),
  /** `null` until they are counted. */
  packets: v.nullable(v.pipe(v.number(), v.integer('No fractions'), v.minValue(0, '0 or more'))),
})

export type Seed = v.InferOutput<typeof schema>

export const LABELS: Record<keyof Seed, string> = {
  name: 'Variety',
  kind: 'Kind',
  shelf: 'Shelf',
  packets: 'Packets',
}

export const FIELDS = Object.keys(LABELS) as (keyof Seed)[]

export const nameOf = (seed: Seed): string => seed.name.trim() || 'Unnamed seed'

/** The app's whole data layer: kept in localStorage and shared by every tab. */
export const seeds = createList<Seed>('seed-library', { schema, initial: stock })

/** This tab's own edits, to undo and redo. */
export const steps = history(seeds)
