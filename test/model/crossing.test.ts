// A few seeds for each layout. For a long run: KEEPLIST_SEEDS=500 npx vitest run crossing
import { describe, test } from 'vitest'
import { newFile } from '../support/project'
import { cross, scenarioOf } from './crossing'
import { inFile, LAYOUTS } from './layouts'

const count = Number(process.env.KEEPLIST_SEEDS ?? 3)

describe.each(Object.entries(LAYOUTS))('in %s', (name, layout) => {
  const first = Object.keys(LAYOUTS).indexOf(name) * count
  const seeds = Array.from({ length: count }, (_, n) => first + n)
  test.each(seeds)('every edit ends on its item or is reported (seed %i)', async (seed) => {
    await cross(inFile(newFile(layout.name), layout), scenarioOf(seed))
  })
})
