import { describe, test } from 'vitest'
import { allowWarning, expectWarning } from '../support/warnings'

const emitted = (text: string) => (process.emitWarning(text), new Promise(setImmediate))

describe.each([
  ['console.warn', (text: string) => console.warn(text)],
  ['console.error', (text: string) => console.error(new Error(text))],
  ['a process warning', emitted],
])('%s', (_, print) => {
  test.fails('fails a test that does not expect it', () => print('low tide'))

  test.fails('fails a test that expects only some of it', () => {
    allowWarning('low', /water/)
    return print('low tide')
  })

  test('passes a test that expects it', () => {
    expectWarning('low', /tide/)
    return print('low tide')
  })
})

test.fails('a warning that is expected and not printed fails the test', () => expectWarning('low'))
