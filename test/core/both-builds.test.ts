import { expect, test } from 'vitest'
import { run } from '../support/project'

const withBoth = async (code: string) => {
  const script = `import assert from 'node:assert/strict'
    import { createRequire } from 'node:module'
    import * as esm from 'keeplist'
    const cjs = createRequire(import.meta.url)('keeplist')
    for (const [one, other] of [[esm, cjs], [cjs, esm]]) { ${code} }`
  expect(await run(script, { type: 'mjs' })).toMatchObject({ code: 0, stderr: '' })
}

test('a list linked by one build keeps the entries that the other build’s portal hides', () =>
  withBoth(`
    const [a, b] = [one.createList({ initial: { x: 1, y: 2 } }), one.createList()]
    one.link(a, b)
    other.portal(a, { x: 1 })
    assert.deepEqual([Object.keys(a), Object.keys(b)], [['x'], ['x', 'y']])`))

test('indexes, schemas, messages, histories and snapshots are the same in both builds', () =>
  withBoth(`
    const validate = ({ n }) => (n < 0 ? { issues: [{ message: 'low', path: ['n'] }] } : {})
    const list = one.createList({ initial: { a: { n: 1 } }, schema: { '~standard': { validate } } })
    const steps = one.history(list)
    other.load(list, { b: { n: 2 } })
    assert.equal(steps.canUndo(), false)
    one.setErrors(list, 'b', { n: 'odd' })
    other.pending(list, () => (list.a.n = -1))
    assert.deepEqual([other.errorsOf(list, 'a'), other.errorsOf(list, 'b')], [{ n: 'low' }, { n: 'odd' }])
    assert.equal(one.snapshot(list), other.snapshot(list))
    other.index(list, 'n', { unique: true })
    assert.throws(() => one.load(list, { c: { n: 2 } }), { code: 'DUPLICATE' })`))
