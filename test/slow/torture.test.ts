// A short form of `npm run torture`.
import { inject, test } from 'vitest'
import { damage } from '../torture/damage.js'
import { injection } from '../torture/injection.js'
import { kills } from '../torture/kills.js'
import { power } from '../torture/power.js'
import { SHORT } from '../torture/scales.js'
import { sharing } from '../torture/sharing.js'

test.concurrent.for([
  ['a killed writer leaves every flushed save, and no half of one', kills],
  ['four processes lose nothing, though killed and paused', sharing],
  ['a failing call leaves old or new data, and a retry succeeds', injection],
  ['damage gives a clear error or a valid open, and nothing unread is overwritten', damage],
  ['a power cut leaves every flushed save, and an ignored fsync is noticed', power],
] as const)('%s', async ([, part], { expect }) => {
  for (const row of await part({ ...SHORT, seed: 1, project: inject('project') })) {
    expect(row.faults, row.name).toEqual([])
    expect(row.trials, row.name).toBeGreaterThan(0)
  }
})
