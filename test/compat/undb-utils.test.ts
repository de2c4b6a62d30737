import { expect, onTestFinished, test, vi } from 'vitest'
import undb from '../../compat/undb/node'
import { debounce, link, onChange, throttle } from '../../compat/undb/utils'

function fakeTime() {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
}

test('debounce and throttle take the time first', () => {
  fakeTime()
  const [late, spaced] = [vi.fn(), vi.fn()]
  const calls = [debounce(50, late), throttle(50, spaced)]
  for (const n of [1, 2, 3]) for (const call of calls) call(n)
  vi.advanceTimersByTime(49)
  expect([late.mock.calls, spaced.mock.calls]).toEqual([[], [[1]]])
  vi.advanceTimersByTime(1)
  expect([late.mock.calls, spaced.mock.calls]).toEqual([[[3]], [[1], [3]]])
})

test.each([
  ['debounce', [3]],
  ['throttle', [1, 3]],
])('the option %s may be true', (name, values) => {
  fakeTime()
  const heard: unknown[] = []
  const [db] = undb({ [name]: true, onChange: (_, value) => heard.push(value) })
  for (const n of [1, 2, 3]) db.n = n
  vi.advanceTimersByTime(20)
  expect(heard).toEqual(values)
})

test('onChange gives the state and a way to listen', () => {
  const object = { a: { n: 1 } }
  const [state, listen] = onChange(object)
  const heard = vi.fn()
  const stop = listen(heard)
  state.a.n = 2
  stop()
  expect(onChange.target(state)).toBe(object)
  expect(onChange.unsubscribe(state)).toBe(object)
  state.a.n = 3
  expect([heard.mock.calls, object]).toEqual([[['a.n', 2, 1]], { a: { n: 3 } }])
})

test('link takes such pairs, beside a database', () => {
  const states: any[] = link(onChange({}), onChange({}), undb())
  for (const [at, state] of states.entries()) {
    state[`own${at}`] = { tags: [] }
    states[(at + 1) % 3][`own${at}`].tags.push(at)
  }
  delete states[1].own0
  const expected = { own1: { tags: [1] }, own2: { tags: [2] } }
  for (const state of states) expect({ ...state }).toStrictEqual(expected)
})

test('getting or creating a field reaches the database', () => {
  const [db] = undb<any>()
  ;(db.tags ??= []).push('a')
  expect(db.tags).toEqual(['a'])
})
