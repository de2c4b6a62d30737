// SIGKILL at random moments. Each writer starts from what the last one left.
import fs from 'node:fs'
import path from 'node:path'
import { advance, firstData, found, newFile, Row, same, seeded, SIZES, start } from './support.js'

const namesIn = (folder) => (fs.existsSync(folder) ? fs.readdirSync(folder) : [])

/** What the writer was doing, going by what it left behind. */
function landing(file, pid, size) {
  const lock = `${file}.lock`
  const left = namesIn(lock).filter(
    (name) => name.startsWith(`${pid}-`) && !name.endsWith('.spare'),
  )
  if (!left.length) return 'between saves'
  if (size === 'small') return 'in a save'
  if (left.some((name) => name.endsWith('.draft'))) return 'in a fold'
  const log = fs.existsSync(`${file}.log`) ? fs.readFileSync(`${file}.log`, 'utf8') : ''
  const folding =
    /"folded":.*\n$/.test(log) || left.some((name) => namesIn(path.join(lock, name)).length)
  return folding ? 'in a fold' : 'in an append'
}

async function killMany(size, { project, seed, kills }) {
  const row = new Row(`SIGKILL, ${size} list`)
  const random = seeded(seed)
  const expected = firstData(size)
  const file = newFile(project, expected)
  while (row.trials < kills / SIZES.length && !row.faults.length) {
    row.trials++
    const delay = random(size === 'large' ? 90 : 30)
    let timer
    const { child, ended } = start('saver.js', { file, seed: random(2 ** 30) }, () => {
      timer ??= setTimeout(() => child.kill('SIGKILL'), delay)
    })
    const { messages, crash } = await ended
    row.count(landing(file, child.pid, size))
    try {
      const complaint = crash ?? messages.find((message) => message.error)?.error
      if (complaint) throw new Error(complaint)
      const data = await found(file)
      const { flushed } = messages.at(-1)
      if (data.head.step < flushed) throw new Error(`the flushed save ${flushed} is lost`)
      if (!same(data, advance(expected, data.head.step))) throw new Error('half a save')
    } catch (error) {
      row.faults.push(`kill ${row.trials} of ${file}: ${error.message}`)
    }
  }
  return row
}

export const kills = (options) => Promise.all(SIZES.map((size) => killMany(size, options)))
