// A power cut after each file-system call of a writer, with what was not synced dropped or reordered.
import fs from 'node:fs'
import path from 'node:path'
import { SCENARIOS } from './power/scenarios.js'
import { discard, newFile, Row, start } from './support.js'

async function cut(name, { project, seed, states }, selfTest) {
  const row = new Row(`Power: ${name}`)
  const recording = newFile(project)
  const root = path.join(path.dirname(recording), 'disk')
  fs.mkdirSync(root)
  const task = { project, name, root, recording, seed, states }
  const writer = await start('recorded.js', task).ended
  const { messages, crash, killed } = writer.crash
    ? writer
    : await start('restarted.js', task).ended
  if (crash || killed) row.faults.push(crash ?? 'the check was killed')
  for (const { outcome, fault, ignored, index, noticed } of messages) {
    if (fault) row.faults.push(fault)
    else if (outcome) {
      row.trials++
      row.count(outcome)
    } else {
      selfTest.trials++
      if (noticed) selfTest.count(`noticed for a ${ignored}`)
      else selfTest.faults.push(`${name}: nothing was found without the sync at event ${index}`)
    }
  }
  if (!row.faults.length) discard(recording)
  return row
}

export async function power(options) {
  const selfTest = new Row('Power: one fsync ignored')
  const names = Object.keys(SCENARIOS).filter((name) => !options.quick || SCENARIOS[name].quick)
  const queue = [...names.entries()]
  const rows = []
  async function lane() {
    for (let next; (next = queue.shift());) rows[next[0]] = await cut(next[1], options, selfTest)
  }
  await Promise.all([lane(), lane()])
  return [...rows, selfTest]
}
