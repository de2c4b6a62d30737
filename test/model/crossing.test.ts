// A few seeds for each layout. For a long run: KEEPLIST_SEEDS=500 npm run test:slow -- crossing
import fs from 'node:fs'
import { afterEach, beforeEach, describe, test, vi } from 'vitest'
import { newFile } from '../support/project'
import { cross, scenarioOf } from './crossing'
import { inFile, LAYOUTS } from './layouts'

const count = Number(process.env.KEEPLIST_SEEDS ?? 3)

// With watchers, timing decides when a writer sees the others' saves, so a seed would not repeat its
// run. The long run keeps them, since they add orders that no step makes.
beforeEach(() => {
  if (process.env.KEEPLIST_SEEDS) return
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  vi.spyOn(fs, 'watch').mockImplementation(() => {
    throw new Error('no watches are left')
  })
})
afterEach(() => void vi.useRealTimers().restoreAllMocks())

describe.each(Object.entries(LAYOUTS))('in %s', (name, layout) => {
  const first = Object.keys(LAYOUTS).indexOf(name) * count
  const seeds = Array.from({ length: count }, (_, n) => first + n)
  test.each(seeds)('every edit ends on its item or is reported (seed %i)', async (seed) => {
    await cross(inFile(newFile(layout.name), layout), scenarioOf(seed))
  })
})
