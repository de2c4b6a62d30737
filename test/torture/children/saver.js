// Saves without pause until it is killed, folding both in the background and by closing.
import { setImmediate as turn } from 'node:timers/promises'
import { builtFor, edit, seeded, taskOfChild, tell } from '../support.js'

const { file, seed } = taskOfChild()
const { close, createList, flush } = builtFor(file)
const random = seeded(seed)
const open = () => createList(file, { onError: (error) => tell({ error: error.message }) })

for (let list = open(); ;) {
  const step = edit(list)
  const flushed = flush(list)
  if (!random(3)) await turn().then(() => edit(list))
  await flushed
  tell({ flushed: step })
  if (random(20)) continue
  await close(list)
  list = open()
}
