// Random programs of everyday idioms, on a plain object and on a list. SEEDS=5000 runs more.
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { newFile } from '../support/project'
import { dump, machine, start, write } from './programs'

const SEEDS = Number(process.env.SEEDS ?? 120)

async function outcome(code: string, db: object, isList?: boolean) {
  const { run, seen } = machine(db, isList)
  await run(code)
  return { seen, data: dump(db) }
}

async function compare(seed: number, { unsound = false, listen = false, path = '' }) {
  const code = write(seed, unsound ? 4 : 16, unsound).join(';\n')
  const warnings: string[] = []
  const onWarning = ({ message }) => warnings.push(message)
  const list = open({ ...(path && { path }), initial: start(), onWarning })
  if (listen) k.subscribe(list, () => dump(list))
  const expected = await outcome(code, start())
  const actual = await outcome(code, list, true)
  await k.close(list)
  if (unsound && warnings.length) return
  const where = `Seed ${seed}:\n${code}\n`
  expect({ ...actual, warnings }, where).toEqual({ ...expected, warnings: [] })
  if (path) expect(dump(open(path)), where).toBe(expected.data)
}

test.each<[string, number, () => object]>([
  ['in memory', 1, () => ({})],
  ['with a listener that reads everything', 4, () => ({ listen: true })],
  ['through a reopened file', 8, () => ({ path: newFile() })],
  ['or warn, if they edit a copied object', 2, () => ({ unsound: true })],
])(
  'random programs end as on a plain object %s',
  { timeout: SEEDS * 500 },
  async (_, step, how) => {
    for (let seed = step; seed <= SEEDS; seed += step) await compare(seed, how())
  },
)
