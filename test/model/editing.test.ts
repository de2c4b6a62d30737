// Transactions, undo and indexed queries, among all the other things a list can be made to do.
import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import { find, history, index, keyOf, transaction } from 'keeplist'
import { test } from 'vitest'
import { newFile } from '../support/project'
import { anyCommand, command, commandsBut, mutation, rows, type World } from './commands'
import { assertAgreement, play } from './play'

const failure = new Error('Stop')
const save = ({ model }: World) => structuredClone(model.rows)

function transact(world: World, inner: any[], fails: boolean) {
  const before = save(world)
  try {
    transaction(world.list, () => {
      for (const step of inner) {
        step.run(world)
        assertAgreement(world)
      }
      if (fails) throw failure
    })
  } catch (error) {
    if (error !== failure) throw error
    world.model.rows = before
  }
}

function transactionsOf(leaf: fc.Arbitrary<any>, depth = 2): fc.Arbitrary<any> {
  const inner = depth ? fc.oneof(leaf, leaf, transactionsOf(leaf, depth - 1)) : leaf
  return command('transaction', transact, fc.array(inner, { maxLength: 4 }), fc.boolean())
}

const indexed = new WeakSet<object>()

/** The first query of a list indexes it, so later ones meet an index that has lived through edits. */
function query({ list, model }: World, field: string, operator: string, operand: number) {
  if (!indexed.has(list)) for (const name of ['x', 'y']) index(list, name)
  indexed.add(list)
  const holds = (value: any) =>
    typeof value === 'number' &&
    { $eq: value === operand, $gte: value >= operand, $lt: value < operand }[operator]
  // Only numbers in a plain object's own field: the rest of a filter's meaning is tested elsewhere.
  const simple = (key: string) => {
    const value = model.get(key)
    return (
      value &&
      Object.getPrototypeOf(value) === Object.prototype &&
      !/object|bigint/.test(typeof value[field]) &&
      !Number.isNaN(value[field])
    )
  }
  const found = find(list, { [field]: { [operator]: operand } }).map(keyOf)
  const expected = model.entries().filter(([key, value]) => simple(key) && holds(value[field]))
  deepStrictEqual(
    found.filter((key) => key !== undefined && simple(key)),
    expected.map(([key]) => key),
  )
}

const queries = command(
  'query',
  query,
  fc.constantFrom('x', 'y'),
  fc.constantFrom('$eq', '$gte', '$lt'),
  fc.nat(2),
)

/** Makes one step that is sure to count, even if its commands change nothing. */
function step(world: World, inner: any) {
  const next = (world.model.get('steps') ?? 0) + 1
  transaction(world.list, () => {
    inner.run(world)
    world.list.steps = next
    world.model.assign('steps', next)
  })
}

function undoAndRedo(world: World, inner: any, keep: boolean) {
  const steps = history(world.list)
  const start = save(world)
  step(world, inner)
  const after = save(world)
  // Deleting an entry whose add is pending cancels that edit, and a cancel is no step.
  const before = start.filter((row) => {
    if (!row.draft || world.model.row(row.key)?.draft) return true
    delete row.draft
    return row.baseline !== undefined
  })
  for (const [move, rows] of [
    [steps.undo, before],
    [steps.redo, after],
    [steps.undo, before],
    [steps.redo, after],
  ].slice(0, keep ? 4 : 3) as any) {
    deepStrictEqual(move(), true)
    world.model.rows = structuredClone(rows)
    assertAgreement(world)
  }
  steps.stop()
}

const check = (
  numRuns: number,
  commands: fc.Arbitrary<any>,
  path = (): string | undefined => undefined,
) =>
  fc.assert(
    fc.asyncProperty(rows, fc.array(commands, { maxLength: 40, size: 'max' }), (initial, all) =>
      play(path(), initial, all),
    ),
    { seed: 1, numRuns, includeErrorInReport: true },
  )

test.each([
  ['in memory', undefined, 200],
  ['in a file that is reopened', newFile, 30],
])('transactions, undo and indexed queries agree with the model %s', (_, path, numRuns) =>
  check(
    numRuns,
    fc.oneof(
      anyCommand,
      anyCommand,
      queries,
      transactionsOf(
        fc.oneof(
          { weight: 4, arbitrary: commandsBut('reopen', 'changes', 'commitEarlier') },
          queries,
        ),
      ),
      command(
        'undoAndRedo',
        undoAndRedo,
        fc.oneof(mutation, transactionsOf(mutation, 1)),
        fc.boolean(),
      ),
    ),
    path,
  ),
)

const timelines = new WeakMap<World, any>()

function timelineOf(world: World) {
  if (!timelines.has(world))
    timelines.set(world, { steps: history(world.list), undo: [], redo: [] })
  return timelines.get(world)
}

function record(world: World, inner: any) {
  const timeline = timelineOf(world)
  timeline.undo.push(save(world))
  timeline.redo = []
  step(world, inner)
}

function move(world: World, way: 'undo' | 'redo', times: number) {
  const timeline = timelineOf(world)
  while (times--) {
    const rows = timeline[way].pop()
    deepStrictEqual(timeline.steps[way](), !!rows)
    if (!rows) return
    timeline[way === 'undo' ? 'redo' : 'undo'].push(save(world))
    world.model.rows = rows
    assertAgreement(world)
  }
}

test('any walk of undo and redo revisits the states the list was in', () =>
  check(
    200,
    fc.oneof(
      command('step', record, mutation),
      command('step', record, transactionsOf(mutation, 1)),
      command('move', move, fc.constantFrom('undo', 'redo'), fc.nat(6)),
      queries,
    ),
  ))
