// Finds the parts of a valid filter that run, but probably not as their author meant.
import type { Store } from '../core'
import { KeeplistError, quote } from '../errors'
import { isPlain } from '../values/copy'
import { isContainer, type Fields } from '../values/shape'
import { isOperator } from './filter'

/** The operators whose operand is a filter or a condition again, or a list of those. */
const NESTING = /^\$(and|or|nor|not|elemMatch|all)$/

const undefinedAt = (field: string): string =>
  `The condition on ${quote(field)} is undefined, which stands for a missing or null field. Check the value before the query, or write null or { $exists: false }.`

/** `whole` is the field whose operand, an object that is compared as a whole, this lies in. */
function doubtIn(part: unknown, field: string, whole?: string): string | undefined {
  if (part === undefined) return undefinedAt(field)
  if (!isContainer(part)) return undefined
  if (part instanceof RegExp && whole !== undefined && whole !== field)
    return doubtIn({ $regex: '' }, field, whole)
  const listed = Array.isArray(part)
  if (!listed && !isPlain(part)) return undefined
  for (const name of Object.keys(part)) {
    const inner = (part as Fields)[name]
    if (inner !== undefined && !isContainer(inner) && whole === undefined) continue
    let doubt: string | undefined
    if (listed) doubt = doubtIn(inner, field, whole)
    else if (!isOperator(name)) {
      const path = field ? `${field}.${name}` : name
      const isValue = isContainer(inner) && !Object.keys(inner).some(isOperator)
      doubt = doubtIn(inner, path, whole ?? (isValue ? path : undefined))
    } else if (whole !== undefined) {
      doubt = `${name} stands inside the object given for ${quote(whole)}, which is compared as a whole. Use a dotted path: { ${quote(field)}: { ${name}: … } }.`
    } else if (NESTING.test(name)) doubt = doubtIn(inner, field)
    // Under any other operator an object is plainly meant as a value.
    else if (name !== '$options' && [inner].flat().includes(undefined)) doubt = undefinedAt(field)
    if (doubt) return doubt
  }
}

/** Warns with `BAD_FILTER` of the filter's first doubtful part, if it has one. */
export function warnOfDoubts(store: Store, filter: unknown): void {
  const doubt = doubtIn(filter, '')
  if (doubt) store.warn(new KeeplistError('BAD_FILTER', `A query of ${store.name}: ${doubt}`))
}
