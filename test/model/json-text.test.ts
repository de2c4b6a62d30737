// The scanner and the editor against the reference parser of JSON5. RUNS=100000 makes a long run.
import { isDeepStrictEqual } from 'node:util'
import JSON5 from 'json5'
import { expect, test } from 'vitest'
import { editText, outlineOf, readText, withFragments, type JsonText } from '../../node/file/json'
import { dataOf, NAMES, randomFrom, SCALARS, write, type Dialect, type Random } from '../file/texts'

const RUNS = Number(process.env.RUNS ?? 300)
const WITH_NAN = [...SCALARS, NaN, -Infinity]

function sample(random: Random): { text: string; isLines: boolean } {
  const dialect = random.pick<Dialect | 'lines'>('plain', 'jsonc', 'json5', 'json5', 'lines')
  const scalars = random.below(4) ? SCALARS : WITH_NAN
  const values = Array.from({ length: random.below(5) }, () => dataOf(random, 3, scalars))
  if (dialect === 'lines') {
    const rows = values.map((row) => write(row, random.pick, 'plain'))
    return {
      text: rows.join(random.pick('\n', '\r\n', '\n\n')) + random.pick('', '\n'),
      isLines: true,
    }
  }
  const fields = Object.fromEntries(values.map((value) => [random.pick(...NAMES), value]))
  return { text: write(random.pick<unknown>(values, fields), random.pick, dialect), isLines: false }
}

function reference(text: string, isLines: boolean): unknown {
  const parse = (part: string) => JSON5.parse(part)
  const rows = text.split(/\r\n?|\n/).filter((line) => line.trim())
  return isLines ? rows.map(parse) : parse(text)
}

const pairsOf = (members: unknown[]) =>
  members.flatMap((key, at) => (at % 2 ? [] : [[key, members[at + 1]]]))
const valueOf = ({ kind, data }: JsonText) =>
  kind === 'object' ? Object.fromEntries(pairsOf(data)) : data

const PIECES = [
  ...'{}[]:,"\'\\/*\n\r\t \0.+-0xe_é\u00a0\ufeff',
  ...['//', '/*', '*/', '\\u', '\\u0061', 'NaN', 'null', '1e999', '"__proto__":', '// \u2028'],
]

function mutated(text: string, { below, pick }: Random): string {
  for (let count = below(4); count > 0; count--) {
    const [at, from] = [below(text.length + 1), below(text.length + 1)]
    const insert = pick('', pick(...PIECES), pick(...PIECES), text.slice(from, from + below(12)))
    text = text.slice(0, at) + insert + text.slice(at + pick(0, 0, 1, 1, below(8), Infinity))
  }
  return text
}

/** What JSON5 allows, and a list refuses because something would be lost. */
const LOSSY = /is a duplicate|would be rounded|a valid escape/

test('a mutated text gives the values of the reference parser, or an error with its line', () => {
  const { warn } = console
  // The reference parser warns of U+2028 in a string.
  console.warn = () => {}
  const seen = { opened: 0, refused: 0 }
  try {
    for (let seed = 0; seed < RUNS * 4; seed++) {
      const random = randomFrom(seed)
      const { text: sound, isLines } = sample(random)
      const text = mutated(sound, random)
      const bytes = Buffer.from(text)
      const context = `seed ${seed}: ${JSON.stringify(text)}`
      let [expected, found, error]: any[] = []
      try {
        expected = reference(text, isLines)
      } catch {
        if (!isLines && !text.includes('\0') && outlineOf(bytes, true) === 'nothing') expected = {}
      }
      try {
        found = valueOf(readText('a', bytes, isLines))
      } catch (thrown) {
        error = thrown
      }
      seen[error ? 'refused' : 'opened']++
      if (!error && !isDeepStrictEqual(found, expected)) expect(found, context).toEqual(expected)
      if (!error) continue
      expect(error.message, context).toMatch(/^line \d+: /)
      // A row of JSON Lines may not use JSON5.
      if (expected !== undefined && (!isLines || text === sound))
        expect(error.message, context).toMatch(LOSSY)
    }
  } finally {
    console.warn = warn
  }
  expect(Math.min(seen.opened, seen.refused)).toBeGreaterThan(RUNS)
})

function containersIn(value: any): any[] {
  return value && typeof value === 'object'
    ? [value, ...Object.values(value).flatMap(containersIn)]
    : []
}

/** Sets, removes, renames, moves or reorders something in the data. */
function change(root: any, random: Random): void {
  const { pick, below } = random
  const take = (from: any) => {
    if (Array.isArray(from)) return from.splice(below(from.length), 1)[0]
    const name = pick(...Object.keys(from))
    const value = from[name]
    delete from[name]
    return value
  }
  const put = (into: any, value = dataOf(random, 2)) =>
    Array.isArray(into)
      ? into.splice(below(into.length + 1), below(2), value)
      : (into[pick(...NAMES)] = value)
  const target = pick(...containersIn(root))
  pick<() => unknown>(
    () => put(target),
    () => take(target),
    () => Object.keys(target).forEach(() => take(target)),
    () => put(target, take(target)),
    (value = take(target)) => put(pick(...containersIn(root)), value),
    () => Array.isArray(target) && target.reverse(),
  )()
}

function edited(text: JsonText, value: any, states: unknown[]) {
  const data = Array.isArray(value) ? value : Object.entries(value).flat()
  const work = editText('a', text, data, () => states)
  for (let step; ;) if ((step = work.next()).done) return step.value
}

test('after any edits, and going back to earlier data, the text holds what it should', () => {
  for (let seed = 0; seed < RUNS; seed++) {
    const random = randomFrom(seed)
    const { text: source, isLines } = sample(random)
    let text = readText('a', Buffer.from(source), isLines)
    const history = [valueOf(text)]
    for (let step = 0; step < 6; step++) {
      const goesBack = random.below(3) === 0
      const value = structuredClone(goesBack ? random.pick(...history) : history.at(-1))
      for (let count = goesBack ? 0 : 1 + random.below(3); count > 0; count--) change(value, random)
      history.push(value)
      const { text: next, needed } = edited(text, value, history)
      const context = `seed ${seed}: ${JSON.stringify([text.bytes, next.bytes].map(String))}`
      let found, reopened
      try {
        found = reference(String(next.bytes), isLines)
        reopened = withFragments(
          readText('a', next.bytes, isLines),
          JSON.parse(JSON.stringify(needed)),
        )
        // A text that was JSON stays JSON.
        if (!isLines && isJson(source)) JSON.parse(String(next.bytes))
      } catch (cause) {
        throw new Error(context, { cause })
      }
      if (!isDeepStrictEqual(found, value)) expect(found, context).toEqual(value)
      text = random.pick(next, reopened)
    }
  }
})

test('edits among many unchanged items leave each of those as it is', () => {
  for (let seed = 0; seed < RUNS / 10; seed++) {
    const { below, pick } = randomFrom(seed)
    const isLines = seed % 2 === 0
    const rows = Array.from({ length: 300 }, (_, id) => ({ id, x: 1 }))
    const lineOf = ({ id, x }) => `{"id": ${id}, "x": ${x === 1 ? '1.0' : x}}`
    const print = (all: typeof rows) =>
      isLines ? `${all.map(lineOf).join('\n')}\n` : `[\n  ${all.map(lineOf).join(',\n  ')}\n]`
    const next = [...rows]
    for (let count = 0; count < 4; count++) {
      const at = pick(0, 1, 2, next.length - 1, below(next.length), below(next.length))
      pick<() => unknown>(
        () => (next[at] = { id: next[at].id, x: 2 }),
        () => next.splice(at, 1),
        () => next.splice(at + below(2), 0, { id: 1000 + count, x: 3 }),
        () => next.push(...next.splice(at, below(100))),
      )()
    }
    const { text } = edited(readText('a', Buffer.from(print(rows)), isLines), next, [])
    expect(String(text.bytes), `seed ${seed}`).toBe(print(next))
    expect(String(edited(text, rows, []).text.bytes), `seed ${seed}`).toBe(print(rows))
  }
})

function isJson(text: string): boolean {
  try {
    return !!JSON.parse(text)
  } catch {
    return false
  }
}

test.each([
  ['brackets', '['.repeat(2e6)],
  ['comments without an end', '/*'.repeat(1e6).replaceAll('*/', '* /')],
  ['backslashes', `["${'\\'.repeat(2e6 + 1)}"]`],
  ['zeros', `[1${'0'.repeat(2e6)}.5]`],
  ['digits before a letter', `[${'1'.repeat(2e6)}x]`],
  ['slashes', `[${'/ '.repeat(1e6)}]`],
])('two megabytes of %s are refused', (_, text) => {
  expect(outlineOf(Buffer.from(text), true)).not.toBe('lines')
  expect(() => readText('a', Buffer.from(text))).toThrow(/^line 1: /)
})
