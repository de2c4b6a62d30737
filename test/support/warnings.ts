// Collects what a test prints through `console.warn`, `console.error` or a process warning.
// `setup.ts` fails the test for each of these that the test did not expect.
import { format } from 'node:util'

type Part = string | RegExp

let printed: { text: string; origin: Error }[] = []
let expected: { parts: Part[]; isRequired: boolean }[] = []

/**
 * The running test must print a warning or an error that has all these parts, once or more:
 * `expectWarning('CONFLICT', 'list["a"] was changed')`. A part is a code, some text or a pattern.
 */
export function expectWarning(...parts: [Part, ...Part[]]) {
  expected.push({ parts, isRequired: true })
}

/** Like `expectWarning`, for a warning that only some seeds or some timings cause. */
export function allowWarning(...parts: [Part, ...Part[]]) {
  expected.push({ parts, isRequired: false })
}

// An error's stack is left out, so that a part cannot match the name of a file or a function.
const describe = (value: any) =>
  value instanceof Error
    ? `${value.name}${'code' in value ? ` [${value.code}]` : ''}: ${value.message}`
    : value

export function record(...values: unknown[]) {
  printed.push({ text: format(...values.map(describe)), origin: new Error('It was printed here') })
}

const matches = (text: string, parts: Part[]) =>
  parts.every((part) => (typeof part === 'string' ? text.includes(part) : part.test(text)))

/** Throws unless what was printed since the last check is what was expected. */
export function checkWarnings() {
  const unexpected = printed.filter(
    ({ text }) => !expected.some(({ parts }) => matches(text, parts)),
  )
  const missing = expected.filter(
    ({ parts, isRequired }) => isRequired && !printed.some(({ text }) => matches(text, parts)),
  )
  printed = []
  expected = []
  const faults = new Set([
    ...unexpected.map(({ text }) => `Unexpected warning: ${text}`),
    ...missing.map(({ parts }) => `Expected a warning with: ${parts.join(', ')}`),
  ])
  if (!faults.size) return
  const advice = 'If a warning is right, call expectWarning from test/support/warnings.ts.'
  throw new Error([...[...faults].slice(0, 10), advice].join('\n'), {
    cause: unexpected[0]?.origin,
  })
}
