// Adds its own entries one save at a time, and counts them in its own field of shared entries.
import { Subject } from '../subject.js'
import { taskOfChild, tell } from '../support.js'

const { file, name, from, entries, ...task } = taskOfChild()
const subject = new Subject(task)
const { rows } = subject
const { close, flush, helperOf, setHelper } = subject.keeplist
const list = subject.open(file, { onError: (error) => tell({ error: error.message }) })

for (let n = from; n <= entries; n++) {
  // The next edit would hide the loss of the last one.
  if ((list.head[name] ?? 0) < n - 1) tell({ error: `head.${name} went back from ${n - 1}` })
  rows.put(list, { id: `${name}${n}`, n })
  list.head[name] = rows.get(list, `k${n % 10}`)[name] = n
  // The value and its helper go to different files, where there is a sidecar.
  if (list[name]?.n !== helperOf(list, name)) tell({ error: `${name} and its helper differ` })
  list[name] = { id: name, n }
  setHelper(list, name, n)
  await flush(list)
  tell({ flushed: n })
}
await close(list)
