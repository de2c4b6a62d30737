// SIGKILL at random moments. Each writer starts from what the last one left.
import fs from 'node:fs'
import path from 'node:path'
import { tasksOf } from './layouts.js'
import { Subject } from './subject.js'
import { inLanes, Row, seeded, SIZES, start } from './support.js'

const namesIn = (folder) => (fs.existsSync(folder) ? fs.readdirSync(folder) : [])

/** What the writer was doing, going by what it left behind. */
function landing(file, pid, size) {
  const lock = `${file}.lock`
  const left = namesIn(lock).filter(
    (name) => name.startsWith(`${pid}-`) && !name.endsWith('.spare'),
  )
  if (!left.length) return 'between saves'
  if (fs.existsSync(`${file}.keeplist.next`)) return 'with a sidecar waiting'
  if (size === 'small') return 'in a save'
  if (left.some((name) => name.endsWith('.draft'))) return 'in a fold'
  const log = fs.existsSync(`${file}.log`) ? fs.readFileSync(`${file}.log`, 'utf8') : ''
  const folding =
    /"folded":.*\n$/.test(log) || left.some((name) => namesIn(path.join(lock, name)).length)
  return folding ? 'in a fold' : 'in an append'
}

async function killMany({ title, size, layout }, { project, seed, kills }) {
  const row = new Row(`SIGKILL, ${title}`)
  const random = seeded(seed)
  const subject = new Subject({ project, layout, size })
  const file = subject.newFile()
  while (row.trials < kills && !row.faults.length) {
    row.trials++
    const delay = random(size === 'large' ? 90 : 30)
    let timer
    const task = { project, layout, size, file, seed: random(2 ** 30) }
    const { child, ended } = start('saver.js', task, () => {
      timer ??= setTimeout(() => child.kill('SIGKILL'), delay)
    })
    const { messages, crash } = await ended
    row.count(landing(file, child.pid, size))
    try {
      const complaint = crash ?? messages.find((message) => message.error)?.error
      if (complaint) throw new Error(complaint)
      await subject.assertSaved(file, messages.at(-1).flushed)
    } catch (error) {
      row.faults.push(`kill ${row.trials} of ${file}: ${error.message}`)
    }
  }
  return row
}

export const kills = (options) =>
  inLanes(3, tasksOf(SIZES, options), (task) => killMany(task, options))
