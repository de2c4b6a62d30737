// How `sort` and `collation` put values in order.
import type { Store } from '../core'
import { messageOf, quote } from '../errors'
import { badOption, type Rule } from '../rules'
import { isPlain } from '../values/copy'
import { compare, valuesAt } from './compare'
import { pathOf } from './filter'
import type { Collation } from './types'

export interface Sorting {
  sort?: object
  collation?: Collation
}

export const SORTING: Record<keyof Sorting, Rule> = {
  sort: [
    'like { age: -1 }, with 1 or -1 for each field',
    (sort: unknown): boolean =>
      isPlain(sort) && Object.values(sort).every((way) => way === 1 || way === -1),
  ],
  collation: ["like { locale: 'en' }, with any options of Intl.Collator", isPlain],
}

export interface Ordering {
  /** What the value is sorted by, for each field of `sort`. */
  placeOf(value: unknown): unknown[]
  compare(a: unknown[], b: unknown[]): number
}

const COLLATION_OPTIONS =
  'locale, numeric, numericOrdering, sensitivity, strength, caseFirst, ignorePunctuation, collation, usage, localeMatcher'

/** Warns with `BAD_OPTION` of a part of `collation` that has no effect. */
export function warnOfCollation(store: Store, { sort, collation }: Sorting): void {
  if (!collation) return
  const warn = (text: string): void => store.warn(badOption(`A query of ${store.name}: ${text}`))
  for (const [name, value] of Object.entries(collation)) {
    if (value !== undefined && !COLLATION_OPTIONS.split(', ').includes(name))
      warn(
        `"collation" has no option ${quote(name)}, so that is ignored. Use: ${COLLATION_OPTIONS}.`,
      )
  }
  if (!sort && collation.strength !== undefined)
    warn('"collation" affects only "sort". To match without regard to case, use a RegExp with /i.')
}

/** The `sensitivity` for each of MongoDB's strengths, from 1. */
const SENSITIVITIES = ['base', 'accent', 'variant', 'variant', 'variant'] as const

function collating({ locale, numericOrdering, strength, ...options }: Collation): typeof compare {
  try {
    const sensitivity = strength === undefined ? undefined : SENSITIVITIES[strength - 1]
    if (strength !== undefined && !sensitivity) throw new Error('"strength" must be from 1 to 5.')
    const collator = new Intl.Collator(locale, {
      ...options,
      numeric: options.numeric ?? numericOrdering,
      sensitivity: options.sensitivity ?? sensitivity,
    })
    return (a, b) =>
      typeof a === 'string' && typeof b === 'string' ? collator.compare(a, b) : compare(a, b)
  } catch (cause) {
    throw badOption(`"collation" is not valid: ${messageOf(cause)}`)
  }
}

export function orderingOf({ sort = {}, collation }: Sorting): Ordering {
  const compareValues = collation ? collating(collation) : compare
  const paths = Object.keys(sort).map(pathOf)
  const ways: number[] = Object.values(sort)
  return {
    placeOf: (value) =>
      paths.map((path, at) => {
        const found = valuesAt(value, path)
        if (found.length < 2) return found[0]
        // As in MongoDB, an array stands where its first item in this direction would.
        return found.reduce((a, b) => (compareValues(a, b) * ways[at] <= 0 ? a : b))
      }),
    compare(a, b) {
      for (let at = 0; at < ways.length; at++) {
        const sign = compareValues(a[at], b[at])
        if (sign) return sign * ways[at]
      }
      return 0
    },
  }
}

/** Ties keep their order. */
export function sorted<E extends { value?: unknown }>(entries: E[], sorting: Sorting): E[] {
  const ordering = orderingOf(sorting)
  const places = entries.map(({ value }) => ordering.placeOf(value))
  return [...entries.keys()]
    .sort((a, b) => ordering.compare(places[a], places[b]))
    .map((at) => entries[at])
}
