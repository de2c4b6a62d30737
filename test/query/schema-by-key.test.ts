import { confirm, copyOf, errorsOf, init, pending, revert, transaction } from 'keeplist'
import * as v from 'valibot'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { open, thrown } from '../support/lists'

const { shape } = z.object({ port: z.number(), tls: z.object({ on: z.boolean() }) })
const schema = { ...shape, host: v.string() }
const settings = () => open({ schema, defaults: { port: 80, tls: { on: false } } })

test('each key is checked by its own schema, and other keys by none', () => {
  const list = settings()
  Object.assign(list, { port: 81, host: 'a', constructor: 1 })
  expect(thrown(() => (list.port = 'a')).message).toContain('["port"] fails its schema')
  expect(thrown(() => (list.host = 1)).code).toBe('INVALID')
  expect(Object.keys(thrown(() => (list.tls.on = 1)).cause)).toEqual(['on'])
  expect([list.port, list.host, list.tls.on]).toEqual([81, 'a', false])
})

test('defaults, init and confirm are checked by it', () => {
  expect(thrown(() => open({ schema, defaults: { port: 'a' } })).code).toBe('INVALID')
  const list = settings()
  expect(thrown(() => init(list, { host: 1 })).code).toBe('INVALID')
  pending(list, () => (list.port = 'a'))
  expect(Object.keys(errorsOf(list, 'port'))).toEqual([''])
  expect(thrown(() => confirm(list)).code).toBe('INVALID')
})

test('an object that holds anything but schemas is refused', () => {
  for (const bad of [{}, { ...shape, host: 'string' }, [z.string()]])
    expect(thrown(() => open({ schema: bad })).code).toBe('BAD_OPTION')
})

test('a schema sees a wide object exactly as each edit leaves it, also after a refusal', () => {
  const wide = () =>
    Object.fromEntries(Array.from({ length: 1010 }, (_, n) => [`k${n}`, { n, tags: [] }]))
  let [seed, seen, refuses] = [1, '', false]
  const random = (below: number) => (seed = (seed * 48271) % 2147483647) % below
  function validate(value: unknown) {
    seen = JSON.stringify(value)
    return refuses
      ? { issues: [{ message: 'no', path: [`fault${seen.length}${random(1e9)}`] }] }
      : { value }
  }
  const list = open({
    initial: { db: { rows: wide(), count: 0 } },
    schema: { db: { '~standard': { version: 1, vendor: 'test', validate } } },
  })
  const edits = [
    (key, n) => (list.db.rows[key] = { n, tags: [] }),
    (key, n) => (list.db.rows[key].n = n),
    (key, n) => list.db.rows[key].tags.push(n),
    (key) => delete list.db.rows[key],
    (_, n) => (list.db.count = n),
  ]
  for (let n = -1; n > -300; n--) {
    const key = `k${random(6)}`
    const edit = () => edits[key in list.db.rows ? random(edits.length) : 0](key, n)
    const before = JSON.stringify(copyOf(list.db))
    const way = random(20)
    if (way === 0) revert(list)
    else if (way === 1) transaction(list, () => void edit(), { check: 'end' })
    else if (way < 5) {
      refuses = true
      expect(thrown(edit).code).toBe('INVALID')
      refuses = false
      expect(JSON.stringify(copyOf(list.db))).toBe(before)
    } else {
      edit()
      expect(seen).toBe(JSON.stringify(copyOf(list.db)))
    }
  }
})
