// One seeded run: two or three writers use many features at once on the same rows. Every edit has
// to end on the item that it was made on, or be reported. It needs no test runner, and runs in a page too.
import * as k from 'keeplist'
import { startRun, type Counts, type Place, type Scenario } from './run'
import { fileStepsOf, stepsOf, type Step } from './steps'

export async function cross(place: Place, scenario: Scenario, counts: Counts = {}) {
  const run = startRun(place, scenario, counts)
  const {
    random,
    pick,
    count,
    trace,
    errors,
    writers,
    saves,
    itemNamed,
    fillers,
    rowNamed,
    newRow,
    open,
    close,
    rowsOf,
    keyOf,
    whileClosed,
  } = run
  const [steps, fileSteps] = [stepsOf(run), place.file ? fileStepsOf(run) : {}]
  const kinds = Object.entries({ ...steps, ...fileSteps }).flatMap(([name, [weight, step]]) =>
    Array<[string, Step]>(weight * 2).fill([name, step]),
  )

  const first = [newRow(), newRow(), newRow()]
  first[0].items!.unshift(...fillers(200, itemNamed))
  await place.create([
    ...fillers(150, (name) => ({ ...rowNamed(name), pad: 'x'.repeat(1800) })),
    ...first,
  ])
  try {
    for (const at of [0, 1, 2].slice(0, 2 + random(2))) await open(at)
    for (let left = scenario.steps; left--;) {
      let [name, step] = pick(kinds)
      // An editor takes no lock, so it must not write in the middle of a save.
      if (name in fileSteps) await Promise.all(saves.splice(0))
      const writer = pick(writers)
      const row = pick(rowsOf(writer))
      if (!row) [name, step] = ['addRow', steps.addRow[1]]
      const line = trace.push(`${writers.indexOf(writer)} ${name} ${row?.name}`) - 1
      trace[line] += `: ${(await step(writer, row, row && keyOf(writer, row))) ?? ''}`
      count(name)
      if (errors.length) throw errors[0]
    }
    await whileClosed()
    if (errors.length) throw errors[0]
    count('runs')
  } catch (cause) {
    throw new Error(`${cause}\nin ${JSON.stringify(scenario)}, after\n${trace.join('\n')}`, {
      cause,
    })
  } finally {
    await Promise.allSettled(writers.map(close))
  }
  return counts
}

/** Seeds take turns in the kind of id and in size. */
export function scenarioOf(seed: number, steps = 40): Scenario {
  return {
    seed,
    steps,
    id: (['id', undefined, '_id', undefined] as const)[seed % 4],
    large: seed % 3 === 2,
  }
}

/** A place in any storage, with each row as an entry. */
export const inStorage = (storage: () => k.StorageAdapter): Place => ({
  async create(rows) {
    const initial = Object.fromEntries(rows.map((row) => [row.name, row]))
    await k.close(k.createList({ storage: storage(), initial }))
  },
  optionsFor: () => ({ storage: storage() }),
  migrates: true,
})
