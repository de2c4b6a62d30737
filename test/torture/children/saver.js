// Saves without pause until it is killed, folding both in the background and by closing.
import { setImmediate as turn } from 'node:timers/promises'
import { Subject } from '../subject.js'
import { seeded, taskOfChild, tell } from '../support.js'

const { file, seed, ...task } = taskOfChild()
const subject = new Subject(task)
const { close, flush } = subject.keeplist
const random = seeded(seed)
const open = () => subject.open(file, { onError: (error) => tell({ error: error.message }) })

for (let list = open(); ;) {
  const step = subject.edit(list)
  const flushed = flush(list)
  if (!random(3)) await turn().then(() => subject.edit(list))
  await flushed
  tell({ flushed: step })
  if (random(20)) continue
  await close(list)
  list = open()
}
