// Adds its own entries one save at a time, and counts them in its own field of shared entries.
import { builtFor, taskOfChild, tell } from '../support.js'

const { file, name, from, entries } = taskOfChild()
const { close, createList, flush } = builtFor(file)
const list = createList(file, { track: false, onError: (error) => tell({ error: error.message }) })

for (let n = from; n <= entries; n++) {
  // The next edit would hide the loss of the last one.
  if ((list.head[name] ?? 0) < n - 1) tell({ error: `head.${name} went back from ${n - 1}` })
  list[`${name}${n}`] = { n }
  list.head[name] = list[`k${n % 10}`][name] = n
  await flush(list)
  tell({ flushed: n })
}
await close(list)
