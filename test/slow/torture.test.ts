// A short form of `npm run torture`.
import { beforeAll, describe, inject, test } from 'vitest'
import { damage } from '../torture/damage.js'
import { injection } from '../torture/injection.js'
import { kills } from '../torture/kills.js'
import { power } from '../torture/power.js'
import { SHORT } from '../torture/scales.js'
import { sharing } from '../torture/sharing.js'
import { useSystem } from '../torture/support.js'

const PARTS = [
  ['a killed writer leaves every flushed save, and no half of one', kills],
  ['four processes lose nothing, though killed and paused', sharing],
  ['a failing call leaves old or new data, and a retry succeeds', injection],
  ['damage gives a clear error or a valid open, and nothing unread is overwritten', damage],
  ['a power cut leaves every flushed save, and an ignored fsync is noticed', power],
] as const

describe.each(['linux', 'windows', 'windows-fat', 'macos-fat'])('on %s', (system) => {
  beforeAll(() => useSystem(system === 'linux' ? undefined : system, inject('project')))
  // FAT has no journal, so nothing is promised there after a power cut.
  const parts = PARTS.filter(([, part]) => part !== power || !system.endsWith('fat'))
  test.concurrent.for(parts)('%s', { timeout: 240_000 }, async ([, part], { expect }) => {
    for (const row of await part({ ...SHORT, seed: 1, project: inject('project') })) {
      expect(row.faults, row.name).toEqual([])
      expect(row.trials, row.name).toBeGreaterThan(0)
    }
  })
})
