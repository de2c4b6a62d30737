import { deepStrictEqual } from 'node:assert'
import {
  changes,
  close,
  createList,
  frozen,
  helperOf,
  isPending,
  snapshot,
  stateOf,
} from 'keeplist'
import { allowWarning } from '../support/warnings'
import { KEYS, type World } from './commands'
import { copy, Model } from './model'

export function assertAgreement({ list, model }: World) {
  deepStrictEqual(copy(Object.entries(list)), model.entries())
  deepStrictEqual(Object.entries(snapshot(list)), model.entries())
  const listed = changes(list).map((change) => ({ ...change, fields: [...change.fields].sort() }))
  deepStrictEqual(listed, model.changes())
  for (const key of KEYS) {
    const row = model.row(key)
    deepStrictEqual(
      [key, stateOf(list, key), isPending(list, key), frozen(list, key), helperOf(list, key)],
      [key, model.state(key), !!row?.draft, row?.draft && row.confirmed.value, row?.helper],
    )
  }
}

/** What the random commands may cause. Each of these warnings has tests of its own. */
export function allowWarningsOfCommands() {
  allowWarning('CONFLICT', 'was changed both here and remotely')
  allowWarning('BAD_ARGUMENT', 'revert() removed every entry')
  allowWarning('UNSTORABLE', 'a value that JSON lacks')
}

export async function play(path: string | undefined, initial: any, commands: any[]) {
  allowWarningsOfCommands()
  const world: World = {
    list: createList(path ? { path, initial } : { initial }),
    model: new Model(),
    async reopen() {
      if (!path) return
      await close(world.list)
      world.list = createList(path)
      world.model.reopen()
      world.earlier = undefined
    },
  }
  world.model.load(initial)
  try {
    for (const command of [...commands, { run: world.reopen }]) {
      await command.run(world)
      assertAgreement(world)
    }
  } finally {
    await close(world.list)
  }
}
