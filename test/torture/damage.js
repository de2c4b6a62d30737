// Truncation and changed bytes. A child does the work, so that a hang is caught.
import { Row, start } from './support.js'

const CASES = {
  'a small file': { size: 'small', target: '' },
  'a file with a log': { size: 'large', target: '' },
  'a log': { size: 'large', target: '.log' },
}

export const damage = ({ project, seed, damages }) =>
  Promise.all(
    Object.entries(CASES).map(async ([name, task]) => {
      const row = new Row(`Damage to ${name}`)
      const all = { ...task, project, seed, trials: damages }
      const { crash } = await start('damaged.js', all, ({ outcome, fault }) => {
        row.trials++
        if (fault) row.faults.push(fault)
        else row.count(outcome)
      }).ended
      if (crash) row.faults.push(crash)
      return row
    }),
  )
