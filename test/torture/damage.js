// Truncation and changed bytes. A child does the work, so that a hang is caught.
import { tasksOf } from './layouts.js'
import { inLanes, Row, start } from './support.js'

const CASES = {
  'a small file': { size: 'small', target: '' },
  'a file with a log': { size: 'large', target: '' },
  'a log': { size: 'large', target: '.log' },
  'a sidecar': { size: 'small', target: '.keeplist', foreign: true },
}

export const damage = (options) =>
  inLanes(3, tasksOf(CASES, options), async ({ title, ...task }) => {
    const row = new Row(`Damage to ${title}`)
    const { project, seed, damages } = options
    const all = { ...task, project, seed, trials: damages }
    const { crash } = await start('damaged.js', all, ({ outcome, fault }) => {
      row.trials++
      if (fault) row.faults.push(fault)
      else row.count(outcome)
    }).ended
    if (crash) row.faults.push(crash)
    return row
  })
