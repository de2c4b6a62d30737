import { confirm, errorsOf, init, pending } from 'keeplist'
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
