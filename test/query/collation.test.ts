import { find, liveQuery } from 'keeplist'
import { expect, test } from 'vitest'
import { open, thrown } from '../support/lists'

function sortedBy(collation, names, warnings = []) {
  const list = open({
    initial: names.map((name) => ({ name })),
    onWarning: (warning) => warnings.push(warning.message),
  })
  const options = { sort: { name: 1 }, collation: { locale: 'en', ...collation } }
  const found = find(list, {}, options)
  expect(liveQuery(list, {}, options).get()).toEqual(found)
  return found.map(({ name }) => name).join()
}

test("MongoDB's numericOrdering and strength are honoured", () => {
  const warnings = []
  expect(sortedBy({ numericOrdering: true }, ['a10', 'a9'], warnings)).toBe('a9,a10')
  const byStrength = [1, 2, 3].map((strength) => sortedBy({ strength }, ['é', 'E', 'e'], warnings))
  expect(byStrength).toEqual(['é,E,e', 'E,e,é', 'e,E,é'])
  expect(warnings).toEqual([])
  expect(thrown(() => sortedBy({ strength: 0 }, [])).code).toBe('BAD_OPTION')
})

test('an unknown option warns, in find and in a live query', () => {
  const warnings = []
  expect(sortedBy({ backwards: true }, ['b', 'a'], warnings)).toBe('a,b')
  expect(warnings).toEqual(Array(2).fill(expect.stringContaining('"backwards"')))
})

test('a strength without a sort warns, since filters do not use it', () => {
  const codes = []
  find(open({ onWarning: ({ code }) => codes.push(code) }), {}, { collation: { strength: 2 } })
  expect(codes).toEqual(['BAD_OPTION'])
})
