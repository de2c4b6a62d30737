import * as k from 'keeplist'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { fileWith } from '../file/support'
import { open, thrown } from '../support/lists'
import { readJson, run } from '../support/project'

const ana = { age: 31, tags: ['a'], home: { city: 'Porto', zip: '4000' } }
const broken = { age: 'old', tags: [], home: { city: 1, zip: 2 } }
const faulty = (list, key) => Object.keys(k.errorsOf(list, key))

describe.each([
  {
    name: 'Zod',
    schema: z.object({
      age: z.number().min(0, 'Too young'),
      tags: z.array(z.string()).max(2),
      home: z.object({ city: z.string(), zip: z.string() }),
    }),
    transforming: z.object({ name: z.string().trim(), role: z.string().default('guest') }),
    primitive: z.number(),
    async: z.number().refine(async () => true),
  },
  {
    name: 'Valibot',
    schema: v.object({
      age: v.pipe(v.number(), v.minValue(0, 'Too young')),
      tags: v.pipe(v.array(v.string()), v.maxLength(2)),
      home: v.object({ city: v.string(), zip: v.string() }),
    }),
    transforming: v.object({
      name: v.pipe(v.string(), v.trim()),
      role: v.optional(v.string(), 'guest'),
    }),
    primitive: v.number(),
    async: v.pipeAsync(
      v.number(),
      v.checkAsync(() => Promise.reject(new Error('late'))),
    ),
  },
])('$name', ({ schema, transforming, primitive, async }) => {
  const users = (options = {}) => open({ schema, initial: { ana }, ...options })

  test.each([
    (list) => (list.bo = broken),
    (list) => (list.ana = null),
    (list) => k.add(list, broken),
    (list) => (list.ana.age = -1),
    (list) => delete list.ana.home.zip,
    (list) => list.ana.tags.push('b', 'c'),
    (list) => list.ana.tags.splice(0, 1, 5),
    (list) => k.init(list, { ana, broken }),
    (list) => k.transaction(list, () => list.ana.age++ && (list.ana.home.city = 1)),
  ])('an invalid write throws and changes nothing: %s', (write) => {
    const [list, events] = [users(), []]
    k.subscribe(list, (event) => events.push(event))
    expect(thrown(() => write(list)).code).toBe('INVALID')
    expect([k.snapshot(list), k.changes(list), events]).toEqual([{ ana }, [], []])
  })

  test('the error names the entry and the field, and valid writes pass', () => {
    const list = users()
    const { message, cause } = thrown(() => (list.ana.age = -1))
    expect(message).toMatch(/"ana".*age: Too young/)
    expect(cause).toEqual({ age: 'Too young' })
    list.ana.tags.push('b')
    expect([list.ana.tags.length, faulty(list, 'ana')]).toEqual([2, []])
    delete list.ana
    expect(faulty(list, 'ana')).toEqual([])
    expect(thrown(() => users({ initial: { broken } })).code).toBe('INVALID')
  })

  test.each([false, true])(
    'a pending write may be invalid until confirmed (option: %s)',
    (pending) => {
      const list = users({ pending })
      k.pending(list, () => (list.bo = ana) && (list.ana.age = -1))
      list.ana.tags[0] = 1
      expect(faulty(list, 'ana')).toEqual(['age', 'tags.0'])
      expect(thrown(() => k.confirm(list)).code).toBe('INVALID')
      expect([k.changes(list), k.isPending(list, 'bo')]).toEqual([[], true])
      Object.assign(list.ana, { age: 1, tags: [] })
      expect(k.confirm(list)).toBe(true)
      k.pending(list, () => (list.ana.age = -1))
      k.cancel(list)
      expect([list.ana.age, faulty(list, 'ana')]).toEqual([1, []])
    },
  )

  test('a stored invalid entry is kept, flagged, and mended one field at a time', async () => {
    const path = fileWith({ broken, odd: 5 })
    const list = open(path, { schema })
    expect([faulty(list, 'broken'), faulty(list, 'odd')]).toEqual([
      ['age', 'home.city', 'home.zip'],
      [''],
    ])
    list.ana = ana
    await k.flush(list)
    expect(readJson(path)).toMatchObject({ broken, odd: 5, ana })
    expect(thrown(() => (list.broken.age = 'older')).code).toBe('INVALID')
    expect(thrown(() => list.broken.tags.push(1)).code).toBe('INVALID')
    list.broken.home.city = 'Faro'
    list.broken.home.zip = '8000'
    list.broken.age = 1
    expect(faulty(list, 'broken')).toEqual([])
    k.revert(list, 'broken')
    expect(list.broken).toEqual(broken)
  })

  test.each([k.load, k.portal])('invalid fresh rows are kept and flagged: %o', (load) => {
    const list = users()
    load(list, { broken })
    k.setErrors(list, 'broken', { age: 'By hand' })
    expect(list.broken).toEqual(broken)
    expect(k.errorsOf(list, 'broken')).toMatchObject({
      age: 'By hand',
      'home.zip': expect.any(String),
    })
  })

  test('a schema checks and does not transform', () => {
    const list = open({ schema: transforming })
    list.a = { name: ' Ana ', extra: 1 }
    expect(list.a).toEqual({ name: ' Ana ', extra: 1 })
  })

  test('primitive entries are checked', () => {
    const list = open({ schema: primitive, initial: { a: 0 } })
    expect([thrown(() => (list.a = '')).code, list.a]).toEqual(['INVALID', 0])
  })

  test('an asynchronous schema is refused', () => {
    const list = open({ schema: async })
    expect([thrown(() => (list.a = 1)).code, Object.keys(list)]).toEqual(['BAD_OPTION', []])
  })
})

test('a refused schema that then rejects does not end the process', async () => {
  const { code, stdout, stderr } = await run(`
    const schema = { '~standard': { validate: () => Promise.reject(new Error('late')) } }
    try { require('keeplist').createList({ schema }).a = 1 } catch (error) { console.log(error.code) }`)
  expect([code, stdout.trim(), stderr]).toEqual([0, 'BAD_OPTION', ''])
})

test('what is no Standard Schema is refused', () => {
  for (const schema of [{}, null, () => true])
    expect(thrown(() => open({ schema })).code).toBe('BAD_OPTION')
})
