// Checks the options that users pass.
import { KeeplistError, quote } from './errors'
import { isPlain } from './values/copy'
import { own } from './values/shape'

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

export const fromOne: Rule = [
  'a whole number from 1',
  (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 1,
]

// Timers fire at once when asked to wait longer than this.
export const milliseconds: Rule = [
  'milliseconds from 0 to 2147483647',
  (value: unknown): boolean => typeof value === 'number' && value >= 0 && value < 2 ** 31,
]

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
