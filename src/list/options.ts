import { KeeplistError, quote } from '../errors'
import type { Options } from '../types'
import { isPlain } from '../values/copy'
import { isContainer, own, type Fields } from '../values/shape'

/** What an option must be: in words, and as a test. */
export type Rule = [expected: string, holds: (value: unknown) => boolean]

export const typed = (type: string): Rule => [`a ${type}`, (value) => typeof value === type]

export const text: Rule = [
  'a string that is not empty',
  (value: unknown): boolean => !!value && typeof value === 'string',
]

export const whole: Rule = [
  'a whole number from 0',
  (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 0,
]

// Timers fire at once when asked to wait longer than this.
export const milliseconds: Rule = [
  'milliseconds from 0 to 2147483647',
  (value: unknown): boolean => typeof value === 'number' && value >= 0 && value < 2 ** 31,
]

const having = (...methods: string[]): Rule => [
  `an object with ${methods.join(' and ')}`,
  (value) => methods.every((name) => typeof (value as Fields | null)?.[name] === 'function'),
]

const RULES: Record<keyof Options, Rule> = {
  path: text,
  storage: having('load', 'save'),
  initial: ['an object or an array', isContainer],
  key: [
    'a field name or a function',
    (key) => typeof key === 'string' || typeof key === 'function',
  ],
  pending: typed('boolean'),
  track: typed('boolean'),
  debounce: milliseconds,
  maxWait: milliseconds,
  schema: ['a Standard Schema', (schema) => '~standard' in Object(schema)],
  version: whole,
  migrate: typed('function'),
  serializer: having('stringify', 'parse'),
  onError: typed('function'),
}

export const badOption = (message: string): KeeplistError =>
  new KeeplistError('BAD_OPTION', message)

/** Throws `BAD_OPTION` for an option that is unknown or breaks its rule. */
export function checkOptions(options: unknown, rules: Record<string, Rule>): void {
  if (!isPlain(options)) throw badOption('Options must be a plain object.')
  for (const [name, value] of Object.entries(options)) {
    const rule = own(rules, name) as Rule | undefined
    if (!rule)
      throw badOption(`Unknown option ${quote(name)}. Use: ${Object.keys(rules).join(', ')}.`)
    if (value !== undefined && !rule[1](value)) throw badOption(`"${name}" must be ${rule[0]}.`)
  }
}

/** The arguments of `createList` as one checked object. */
export function readOptions(first: unknown, second: unknown = {}): Options {
  const pathFirst = typeof first === 'string' || first === undefined
  const given = (pathFirst ? second : first) as Options
  checkOptions(given, RULES)
  if (!pathFirst && Object.keys(second as object).length) {
    throw badOption('Pass options once: createList(path, options) or createList(options).')
  }
  const path = pathFirst ? first : undefined
  checkOptions({ path }, RULES)
  if ([path, given.path, given.storage].filter(Boolean).length > 1) {
    throw badOption('Give one "path" or one "storage", not both.')
  }
  return { ...given, path: path ?? given.path }
}
