import { errorsOf, exclusive, flush, history, index, link, load, pending, revert } from 'keeplist'
import { snapshot, transaction } from 'keeplist'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { open, openAt, thrown } from '../support/lists'
import { newFile } from '../support/project'

const AT_END = { check: 'end' } as const

const schema = z.discriminatedUnion('state', [
  z.object({ state: z.literal('queued') }).strict(),
  z.object({ state: z.literal('done'), result: z.number() }),
])
const jobs = () => open({ schema, initial: { a: { state: 'queued' } } })
const finish = (job) => ((job.state = 'done'), (job.result = 1))

function seats(path?) {
  const list = openAt(path, { initial: { ana: { seat: 1 }, bo: { seat: 2 } } })
  index(list, 'seat', { unique: true })
  return list
}
const swap = ({ ana, bo }) => ([ana.seat, bo.seat] = [bo.seat, ana.seat])
const seatsIn = ({ ana, bo }) => [ana.seat, bo.seat]

test('without the option each write is checked, and the error names the option', () => {
  const [list, taken] = [jobs(), seats()]
  for (const work of [
    () => transaction(list, () => finish(list.a)),
    () => finish(list.a),
    () => transaction(taken, () => swap(taken)),
  ])
    expect(thrown(work).message).toContain("{ check: 'end' }")
  expect(thrown(() => (list.b = {})).message).not.toContain('check')
})

test('an entry goes from one arm of a union to another', () => {
  const list = jobs()
  transaction(list, () => finish(list.a), AT_END)
  expect(list.a).toEqual({ state: 'done', result: 1 })
  expect(thrown(() => (list.a.result = 'x')).code).toBe('INVALID')
})

test('a result that fails is taken back whole', () => {
  const [list, taken] = [jobs(), seats()]
  const half = () => ((list.b = { state: 'queued' }), (list.a.state = 'done'))
  const error = thrown(() => transaction(list, half, AT_END))
  expect([error.code, Object.keys(error.cause)]).toEqual(['INVALID', ['result']])
  expect(error.message).not.toContain('check')
  expect(snapshot(list)).toEqual({ a: { state: 'queued' } })
  expect(thrown(() => transaction(taken, () => (taken.ana.seat = 2), AT_END)).code).toBe(
    'DUPLICATE',
  )
  expect(seatsIn(taken)).toEqual([1, 2])
})

test('what runs inside is checked at the end too, and an inner one at its own end', () => {
  const list = seats()
  const inSteps = () => {
    transaction(list, () => (list.ana.seat = 2))
    load(list, { bo: { seat: 1 } })
  }
  transaction(list, inSteps, AT_END)
  transaction(list, () => {
    transaction(list, () => swap(list), AT_END)
    expect(thrown(() => swap(list)).code).toBe('DUPLICATE')
  })
  expect(seatsIn(list)).toEqual([1, 2])
})

test('pending edits and loaded rows may still fail the schema', () => {
  const list = jobs()
  transaction(
    list,
    () => (pending(list, () => (list.a.state = 'x')), load(list, { b: {} })),
    AT_END,
  )
  expect([errorsOf(list, 'a'), errorsOf(list, 'b')].map(Object.keys)).toEqual([
    ['state'],
    ['state'],
  ])
})

test('a swap can be undone, redone and reverted, and reaches a linked list', () => {
  const [list, linked] = [seats(), seats()]
  link(list, linked)
  const steps = history(list)
  const seen = [() => transaction(list, () => swap(list), AT_END), steps.undo, steps.redo].map(
    (act) => (act(), [...seatsIn(list), ...seatsIn(linked)].join('')),
  )
  expect(seen).toEqual(['2121', '1212', '2121'])
  revert(list)
  expect(seatsIn(list)).toEqual([1, 2])
})

test("a swap under the lock merges with another writer's unsaved edit", async () => {
  const file = newFile()
  const list = seats(file)
  await flush(list)
  const other = seats(file)
  other.ana.name = 'Ana'
  await exclusive(list, () => swap(list), AT_END)
  await flush(other)
  expect(snapshot(other)).toEqual({ ana: { seat: 2, name: 'Ana' }, bo: { seat: 1 } })
  expect(thrown(() => (other.bo.seat = 2)).code).toBe('DUPLICATE')
})

test('another value of the option is refused', () => {
  for (const options of [{ check: true }, { checks: 'end' }, 'end'])
    expect(thrown(() => transaction(jobs(), () => {}, options)).code).toBe('BAD_OPTION')
})
