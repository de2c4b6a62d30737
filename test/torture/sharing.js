// Four processes on one file, while some are killed and the lock's holder is paused.
import fs from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { tasksOf } from './layouts.js'
import { Subject } from './subject.js'
import { inLanes, Row, same, seeded, SIZES, start } from './support.js'

const NAMES = ['a', 'b', 'c', 'd']
/** Longer than the others wait before they take the lock away. */
const LONG_PAUSE = 3400

function hasClaim(file, { pid }) {
  try {
    const isClaim = (name) => name.startsWith(`${pid}-`) && !/\.(draft|spare)$/.test(name)
    return fs.readdirSync(`${file}.lock`).some(isClaim)
  } catch {
    return false
  }
}

async function share({ title, size, layout }, { project, seed, entries, pauses }) {
  const row = new Row(`4 processes, ${title}`)
  const random = seeded(seed)
  const subject = new Subject({ project, layout, size })
  const file = subject.newFile()
  const running = new Set()
  let paused

  async function work(name, random) {
    for (let flushed = 0; flushed < entries;) {
      // A successor starts after the last flushed entry, so it never repairs a lost one.
      const task = { project, layout, size, file, name, from: flushed + 1, entries }
      const [doomedAt, delay] = [flushed + 1 + random(Math.min(entries, 150)), random(12)]
      const { child, ended } = start('sharer.js', task, (message) => {
        if (message.error) return row.faults.push(message.error)
        row.trials++
        flushed = message.flushed
        if (flushed === doomedAt) setTimeout(() => paused === child || child.kill('SIGKILL'), delay)
      })
      running.add(child)
      const { killed, crash } = await ended
      running.delete(child)
      if (killed) row.count('kills')
      if (crash) return row.faults.push(crash)
    }
  }

  async function pauseHolder(time) {
    while (running.size) {
      await sleep(random(4))
      const child = [...running].find((child) => !child.killed && hasClaim(file, child))
      if (!child) continue
      // `child.kill` would mark it as killed.
      const signal = (name) =>
        running.has(child) && child.exitCode === null && process.kill(child.pid, name)
      paused = child
      signal('SIGSTOP')
      await sleep(2)
      const caught = hasClaim(file, child)
      if (caught) await sleep(time)
      if (caught)
        row.count(hasClaim(file, child) ? 'pauses waited out' : 'pauses that lost the lock')
      signal('SIGCONT')
      paused = undefined
      if (caught) return
    }
  }

  async function disturb() {
    for (let turn = 0; turn < pauses * 2 && running.size; turn++) {
      while (running.size && row.trials < (turn * entries * 1.5) / pauses) await sleep(5)
      await pauseHolder(turn % 2 ? random(100) : LONG_PAUSE)
    }
  }

  await Promise.all([...NAMES.map((name) => work(name, seeded(random(2 ** 30)))), disturb()])
  const { values, changes } = JSON.parse((await subject.found(file)).view)
  const data = subject.rows.unpack(values)
  // Nothing was committed, so undoing the changes has to give the first data.
  const baseline = { ...values }
  for (const { key, original } of changes) baseline[key] = original
  if (!same(baseline, subject.firstData())) row.faults.push(`a baseline is wrong in ${file}`)
  for (const name of NAMES) {
    for (let n = 1; n <= entries; n++) {
      if (!same(data[name + n], { id: name + n, n }))
        row.faults.push(`${name}${n} is lost from ${file}`)
      if (n > entries - 10 && data[`k${n % 10}`][name] !== n)
        row.faults.push(`k${n % 10}.${name} is lost from ${file}`)
    }
    if (data.head[name] !== entries) row.faults.push(`head.${name} is lost from ${file}`)
  }
  return row
}

export const sharing = (options) =>
  inLanes(3, tasksOf(SIZES, options), (task) => share(task, options))
