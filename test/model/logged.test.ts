// The model again, on a list large enough for its saves to go to the log.
import { deepStrictEqual, ok } from 'node:assert'
import fs from 'node:fs'
import fc from 'fast-check'
import { changes, close, createList, flush, frozen, helperOf, snapshot, stateOf } from 'keeplist'
import { test } from 'vitest'
import { crashCopy } from '../file/support'
import { newFile } from '../support/project'
import { anyCommand, KEYS, rows, type World } from './commands'
import { Model } from './model'
import { allowWarningsOfCommands } from './play'

// `load` and `portal` would remove an entry that made the file large, so spaces do it instead.
const PADDING = ' '.repeat(2 ** 18)
const serializer = { parse: JSON.parse, stringify: (data: unknown) => JSON.stringify(data) }

const viewOf = (list: World['list']) => [
  Object.entries(snapshot(list)),
  changes(list).map((change) => ({ ...change, fields: [...change.fields].sort() })),
  KEYS.map((key) => [stateOf(list, key), frozen(list, key), helperOf(list, key)]),
]

function expectedOf(model: Model) {
  const marks = (key: string, row = model.row(key)) => [
    model.state(key),
    row?.draft && row.confirmed.value,
    row?.helper,
  ]
  return [model.entries(), model.changes(), KEYS.map((key) => marks(key))]
}

/** Resolves to how many of the checks read a log. */
async function play(options: object, initial: any, steps: any[][]) {
  let file = newFile()
  const first = createList(file, { ...options, initial })
  await close(first)
  const world: World = { list: first, model: new Model(), reopen: async () => {} }
  world.model.load(initial)
  let follower = first
  let logs = 0
  async function reopen() {
    const copy = crashCopy(file)
    await Promise.all([close(world.list), close(follower)])
    if (!fs.existsSync(`${(file = copy)}.log`)) fs.appendFileSync(file, PADDING)
    world.list = createList(file, options)
    world.model.reopen()
    world.earlier = undefined
    follower = createList(file, options)
  }
  try {
    await reopen()
    for (const [turn, commands] of steps.entries()) {
      for (const command of commands) command.run(world)
      await flush(world.list)
      const expected = expectedOf(world.model)
      const logged = fs.existsSync(`${file}.log`)
      logs += Number(logged)

      const copy = crashCopy(file)
      const fresh = createList(copy, options)
      await close(fresh)
      deepStrictEqual({ fresh: viewOf(fresh) }, { fresh: expected })
      const folded = createList(copy, options)
      await close(folded)
      deepStrictEqual({ folded: viewOf(folded) }, { folded: expected })
      // A save takes in what others have saved, even one that ends up writing nothing.
      follower.unused = 1
      delete follower.unused
      await flush(follower)
      deepStrictEqual({ follower: viewOf(follower) }, { follower: expected })
      if (!logged || turn % 5 === 4) await reopen()
    }
  } finally {
    await Promise.all([close(world.list), close(follower)])
  }
  return logs
}

test.each([
  ['as JSON', {}, 60],
  ['through a serializer', { serializer }, 10],
])('file and log, %s, agree with the model after each flush', async (_, options, numRuns) => {
  allowWarningsOfCommands()
  const steps = fc.array(fc.array(anyCommand, { minLength: 1, maxLength: 5 }), {
    maxLength: 15,
    size: 'max',
  })
  let logs = 0
  await fc.assert(
    fc.asyncProperty(rows, steps, async (initial, all) => {
      logs += await play(options, initial, all)
    }),
    { seed: 1, numRuns, includeErrorInReport: true },
  )
  ok(logs > numRuns)
})
