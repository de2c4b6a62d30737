import { commit, pending, revert } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open } from '../support/lists'

function warningsOf(work, options = {}) {
  const onWarning = vi.fn()
  work(open({ onWarning, ...options }))
  return onWarning.mock.calls.map(([{ message }]) => message)
}

test('revert warns when it empties a list that was never committed', () => {
  const warnings = warningsOf((list) => {
    list.a = 1
    revert(list)
    expect(list).toEqual({})
  })
  expect(warnings).toEqual([expect.stringContaining('commit(list)')])
})

test.each([
  ['one key', (list) => ((list.a = 1), revert(list, 'a'))],
  ['an empty list', revert],
  ['a committed list', (list) => ((list.a = 1), commit(list), (list.b = 2), revert(list))],
  ['only pending adds', (list) => (pending(list, () => (list.a = 1)), revert(list))],
  ['a list that does not track', (list) => ((list.a = 1), revert(list)), { track: false }],
])('it does not warn for %s', (_, work, options?) => {
  expect(warningsOf(work, options)).toEqual([])
})
