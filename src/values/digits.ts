// JSON.parse rounds a number that a double cannot hold. This judges the text of a number, for files
// and requests alike, and finds such numbers in a text that `JSON.parse` has accepted.
import { randomText } from './random'
import { isContainer, mapChildren } from './shape'

/** A decimal that was read as the nearest double. */
export interface Rounded {
  path: string[]
  text: string
}

/** A double holds any number of up to 15 digits that has no exponent. */
const SUSPECT = /[\d.]{16}|[\d.]e/i
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi

/** A text that no data can hold. */
const newMark = (): string => `${randomText()}:`

/** One spelling for each magnitude: its digits without outer zeros, and the place of the point. */
function normal(text: string): string {
  const [, whole, fraction, exponent = 0] = /-?(\d*)\.?(\d*)(?:e(.+))?/i.exec(text)!
  const digits = whole + fraction
  const first = digits.search(/[1-9]/)
  if (first < 0) return '0'
  let end = digits.length
  while (digits[end - 1] === '0') end--
  return `${digits.slice(first, end)}e${whole.length - first + Number(exponent)}`
}

/** Whether the number is written back with the same value after being read as a double. */
export const fitsDouble = (text: string): boolean =>
  Number.isFinite(Number(text)) && normal(text) === normal(String(Number(text)))

/** As `fitsDouble`, but also true for a double that another program printed with up to 17 digits. */
export function isFaithful(text: string): boolean {
  if (!SUSPECT.test(text) || fitsDouble(text)) return true
  const digits = normal(text).indexOf('e')
  // An integer is exact, however it is printed.
  if (!/[.e]/i.test(text) || digits < 1 || digits > 17) return false
  return normal(text) === normal(Number(text).toPrecision(digits))
}

/** Whether the text is an integer past 2^53. */
export const isBig = (text: string): boolean =>
  /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text))

/** The numbers of a JSON text that are not faithful. */
export const roundedNumbers = (text: string): string[] =>
  (text.match(TOKEN) ?? []).filter(
    (token) => token[0] !== '"' && !isNaN(+token) && !isFaithful(token),
  )

/**
 * `parsed`, which is the data of the JSON `text`, with integers past 2^53 as BigInts. With
 * `keepsDoubles`, an integer that fits a double stays a number.
 */
export function keepDigits(
  text: string,
  parsed: unknown,
  keepsDoubles: boolean,
): { data: unknown; rounded: Rounded[]; hasBigInts: boolean } {
  const rounded: Rounded[] = []
  let hasBigInts = false
  if (!SUSPECT.test(text)) return { data: parsed, rounded, hasBigInts }
  // The numbers pass through JSON.parse as strings that no client can have sent.
  const mark = newMark()
  const marked = text.replace(TOKEN, (token) =>
    token[0] === '"' || (fitsDouble(token) && (keepsDoubles || !isBig(token)))
      ? token
      : `"${mark}${token}"`,
  )
  const path: string[] = []
  function read(value: unknown): unknown {
    if (isContainer(value)) {
      return mapChildren(value, (child, name) => {
        path.push(String(name))
        const result = read(child)
        path.pop()
        return result
      })
    }
    if (typeof value !== 'string' || !value.startsWith(mark)) return value
    const digits = value.slice(mark.length)
    hasBigInts ||= isBig(digits)
    if (isBig(digits)) return BigInt(digits)
    rounded.push({ path: [...path], text: digits })
    return Number(digits)
  }
  const data = marked === text ? parsed : read(JSON.parse(marked))
  return { data, rounded, hasBigInts }
}

export const isPastDoubles = (value: unknown): value is bigint =>
  typeof value === 'bigint' && !Number.isSafeInteger(Number(value))

/** JSON in which a BigInt past 2^53 is a number. `replace` is asked about every other value. */
export function withDigits(
  data: unknown,
  replace = (_name: string, value: unknown) => value,
): string {
  // JSON.stringify cannot write raw text, so the digits go in as strings that no data can equal.
  const mark = newMark()
  return JSON.stringify(data, (name, value) =>
    isPastDoubles(value) ? mark + value : replace(name, value),
  ).replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1')
}
