// Turns a filter into a function. sift, the library for this, takes a Date for its number and a
// string's length for a field, and compares no Map or BigInt. The tests use it as a second opinion.
import { KeeplistError, messageOf, quote } from '../errors'
import { whole } from '../rules'
import { isPlain } from '../values/copy'
import { equal } from '../values/equal'
import { isContainer, isFields, own, type Fields } from '../values/shape'
import { compare, itemsOf, Rank, rankOf, someAt, type Test } from './compare'

const badFilter = (message: string): KeeplistError => new KeeplistError('BAD_FILTER', message)

const not =
  (test: Test): Test =>
  (value) =>
    !test(value)
const any =
  (tests: Test[]): Test =>
  (value) =>
    tests.some((test) => test(value))

function all(tests: Test[]): Test {
  const [first, second] = tests
  if (tests.length === 1) return first
  if (tests.length === 2) return (value) => first(value) && second(value)
  return (value) => tests.every((test) => test(value))
}

/** Applies a test of one value to the values at a path. */
function at(path: string[], test: Test): Test {
  const [name] = path
  if (path.length !== 1 || name in Object.prototype) return (value) => someAt(value, path, test)
  return (value) =>
    (value as Fields | null)?.constructor === Object
      ? test((value as Fields)[name])
      : someAt(value, path, test)
}

/** As `at`, but an array also passes if one of its items does. */
const within = (path: string[], test: Test): Test =>
  at(path, (value) => test(value) || (typeof value === 'object' && !!itemsOf(value)?.some(test)))

function equals(operand: unknown): Test {
  if (typeof operand === 'function' || typeof operand === 'symbol') {
    throw badFilter(`A filter cannot hold a ${typeof operand}. Pass a predicate in its place.`)
  }
  if (isFields(operand) && !isPlain(operand))
    throw badFilter('A filter cannot compare with a class instance. For a RegExp, use $regex.')
  const rank = rankOf(operand)
  if (rank === Rank.String || rank === Rank.Boolean) return (value) => value === operand
  if (rank === Rank.Container || rank === Rank.Bytes) return (value) => equal(value, operand)
  if (rank !== Rank.Number || typeof operand !== 'number')
    return (value) => !compare(value, operand)
  return (value) => value === operand || (typeof value === 'bigint' && !compare(value, operand))
}

function matches(pattern: unknown, options?: unknown): Test {
  if (typeof pattern !== 'string' && !(pattern instanceof RegExp))
    throw badFilter('$regex takes a RegExp or a string.')
  try {
    // With `g` or `y`, each test would start where the last one ended.
    const flags = String(options ?? (pattern as RegExp).flags ?? '').replace(/[gy]/g, '')
    const expression = new RegExp(pattern, flags)
    return (value) => typeof value === 'string' && expression.test(value)
  } catch (cause) {
    throw badFilter(`$regex is not valid: ${messageOf(cause)}`)
  }
}

const like = (operand: unknown): Test =>
  operand instanceof RegExp ? matches(operand) : equals(operand)

function listFor(operator: string, operand: unknown): unknown[] {
  if (Array.isArray(operand)) return operand
  throw badFilter(`${operator} takes an array.`)
}

function oneOf(operands: unknown[]): Test {
  if (operands.some(hasOperators))
    throw badFilter('$in and $nin take values. For operators, use $or.')
  const isSimple = (value: unknown): boolean =>
    typeof value === 'string' || typeof value === 'number'
  const simple = new Set(operands.filter(isSimple))
  const rest = any(operands.filter((operand) => !isSimple(operand)).map(like))
  return (value) =>
    simple.has(value) ||
    rest(value) ||
    (typeof value === 'bigint' && operands.some((operand) => !compare(value, operand)))
}

/** `wanted` is the sign of the comparison that passes. */
const range =
  (wanted: number, inclusive: boolean): Operator =>
  (path, operand) => {
    const rank = rankOf(operand)
    if (rank === Rank.Container)
      throw badFilter('Only numbers, strings, booleans and valid dates compare.')
    const bound = operand as number
    const type = rank === Rank.Number || rank === Rank.String ? typeof operand : undefined
    return within(path, (value) => {
      if (typeof value === type) {
        return (
          (wanted > 0 ? (value as number) > bound : (value as number) < bound) ||
          (inclusive && value === bound)
        )
      }
      if (rankOf(value) !== rank) return false
      const sign = compare(value, operand)
      return sign === wanted || (inclusive && !sign)
    })
  }

type Operator = (path: string[], operand: unknown, siblings: Fields) => Test

const logic =
  (name: string, join: (tests: Test[]) => Test): Operator =>
  (path, operand) => {
    const filters = listFor(name, operand)
    if (path.length || !filters.length)
      throw badFilter(`${name} takes one or more filters, and stands outside any field.`)
    return join(filters.map(compileFilter))
  }

// The marks let a bundler drop the table from a program that never queries.
const OPERATORS: Record<string, Operator> = {
  $eq: (path, operand) => within(path, equals(operand)),
  $ne: (path, operand) => not(within(path, equals(operand))),
  $gt: /* @__PURE__ */ range(1, false),
  $gte: /* @__PURE__ */ range(1, true),
  $lt: /* @__PURE__ */ range(-1, false),
  $lte: /* @__PURE__ */ range(-1, true),
  $in: (path, operand) => within(path, oneOf(listFor('$in', operand))),
  $nin: (path, operand) => not(within(path, oneOf(listFor('$nin', operand)))),
  $all(path, operand) {
    const tests = listFor('$all', operand).map((item) => {
      if (!hasOperators(item) || '$elemMatch' in item) return condition(path, item)
      throw badFilter('$all takes values, or $elemMatch conditions.')
    })
    return tests.length ? all(tests) : () => false
  },
  $exists(path, operand) {
    if (typeof operand !== 'boolean' && operand !== 0 && operand !== 1)
      throw badFilter('$exists takes true or false.')
    const exists = at(path, (value) => value !== undefined)
    return operand ? exists : not(exists)
  },
  $regex: (path, operand, { $options }) => within(path, matches(operand, $options)),
  $options(_path, _operand, siblings) {
    if (!('$regex' in siblings)) throw badFilter('$options needs a $regex beside it.')
    return () => true
  },
  $size(path, operand) {
    if (!whole[1](operand)) throw badFilter(`$size takes ${whole[0]}.`)
    return at(path, (value) => itemsOf(value)?.length === operand)
  },
  $elemMatch(path, operand) {
    const matching = compileFilter(operand)
    // A number has no fields, so it must not pass for an object that lacks the one asked about.
    const test = hasOperators(operand) ? matching : all([isContainer, matching])
    return at(path, (value) => !!itemsOf(value)?.some(test))
  },
  $not(path, operand) {
    if (!path.length && isPlain(operand)) return not(compileFilter(operand))
    if (operand instanceof RegExp || hasOperators(operand)) return not(condition(path, operand))
    throw badFilter('$not takes operators or a RegExp. For a value, use $ne.')
  },
  $and: /* @__PURE__ */ logic('$and', all),
  $or: /* @__PURE__ */ logic('$or', any),
  $nor: /* @__PURE__ */ logic('$nor', (tests) => not(any(tests))),
}

export const isOperator = (name: string): boolean => Object.hasOwn(OPERATORS, name)

export const hasOperators = (value: unknown): value is Fields =>
  isContainer(value) && isPlain(value) && Object.keys(value).some((name) => name[0] === '$')

function operator(path: string[], name: string, siblings: Fields): Test {
  const known = own(OPERATORS, name) as Operator | undefined
  if (known) return known(path, siblings[name], siblings)
  throw badFilter(`Unknown operator ${quote(name)}. Use: ${Object.keys(OPERATORS).join(', ')}.`)
}

function condition(path: string[], wanted: unknown): Test {
  if (!hasOperators(wanted)) return within(path, like(wanted))
  return all(Object.keys(wanted).map((name) => operator(path, name, wanted)))
}

export const pathOf = (field: string): string[] =>
  field.includes('.') ? field.split('.') : [field]

/** Throws `BAD_FILTER` for anything it does not understand, whether or not there are entries. */
export function compileFilter(filter: unknown): Test {
  if (!isPlain(filter))
    throw badFilter('A filter is a plain object, such as { age: { $gte: 18 } }.')
  return all(
    Object.keys(filter).map((name) =>
      name[0] === '$' ? operator([], name, filter) : condition(pathOf(name), filter[name]),
    ),
  )
}
