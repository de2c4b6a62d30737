// A power cut after each file-system call of a writer, with what was not synced dropped or reordered.
import fs from 'node:fs'
import path from 'node:path'
import { tasksOf } from './layouts.js'
import { SCENARIOS } from './power/scenarios.js'
import { discard, inLanes, newFile, Row, start } from './support.js'

async function cut({ name, title, layout, size }, { project, seed, states }, selfTest) {
  const row = new Row(`Power: ${title}`)
  const recording = newFile(project)
  const root = path.join(path.dirname(recording), 'disk')
  fs.mkdirSync(root)
  const task = { project, name, layout, size, root, recording, seed, states }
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
      else selfTest.faults.push(`${title}: nothing was found without the sync at event ${index}`)
    }
  }
  if (!row.faults.length) discard(recording)
  return row
}

export async function power(options) {
  const selfTest = new Row('Power: one fsync ignored')
  const played = Object.entries(SCENARIOS).filter(([, { quick }]) => quick || !options.quick)
  const tasks = tasksOf(Object.fromEntries(played), options)
  return [...(await inLanes(2, tasks, (task) => cut(task, options, selfTest))), selfTest]
}
