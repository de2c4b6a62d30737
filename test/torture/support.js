// What the parts of the torture run, and their child processes, have in common.
import { spawn } from 'node:child_process'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'

export const SIZES = ['small', 'large']

/** The package as built into a project, which `file` lies in. */
export const builtFor = (file) => createRequire(file)('keeplist')

/** Returns a function that gives whole numbers below its argument, the same for the same seed. */
export function seeded(seed) {
  let state = seed
  return (below) => {
    state = (state + 0x9e3779b9) | 0
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35)
    return ((mixed ^ (mixed >>> 16)) >>> 0) % below
  }
}

/** A large list starts past 256 KiB, so that its saves go to the log. */
export function firstData(size) {
  const data = { head: { step: 0 } }
  const pad = 'é'.repeat(size === 'large' ? 1400 : 5)
  for (let n = 0; n < 100; n++) data[`k${n}`] = { step: 0, pad }
  return data
}

/** One synchronous run of edits, and so one save. It works on a list and on a plain object. */
export function edit(data) {
  const step = ++data.head.step
  const random = seeded(step)
  for (let count = 1 + random(12); count--;) data[`k${random(100)}`].step = step
  data[`new${step}`] = { step }
  delete data[`new${step - 5}`]
  return step
}

/** Edits a plain object until it is what the list should be after that step. */
export function advance(data, step) {
  while (data.head.step < step) edit(data)
  return data
}

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b)

export function newFile(project, data) {
  const file = path.join(fs.mkdtempSync(path.join(project, 'torture-')), 'list.json')
  if (data) fs.writeFileSync(file, JSON.stringify(data))
  return file
}

export const discard = (file) => fs.rmSync(path.dirname(file), { recursive: true })

export function copyFiles(file, copy) {
  for (const end of ['', '.log', '.keeplist-backup'])
    if (fs.existsSync(file + end)) fs.copyFileSync(file + end, copy + end)
}

/** What a new process would find. It reads a copy, and leaves recovery to the next writer. */
export async function found(file) {
  const { close, createList, snapshot } = builtFor(file)
  const copy = newFile(path.dirname(path.dirname(file)))
  copyFiles(file, copy)
  try {
    const list = createList(copy, { onError() {} })
    const data = snapshot(list)
    await close(list)
    return data
  } finally {
    discard(copy)
  }
}

const { writeSync } = fs

/** Tells the parent something, before the child's next statement can run. */
export function tell(message) {
  for (;;) {
    try {
      return writeSync(1, `${JSON.stringify(message)}\n`)
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error
    }
  }
}

/** Starts a script of children/. One that falls silent is ended with SIGABRT, unlike a planned kill. */
export function start(script, task, onMessage = () => {}) {
  const file = path.join(import.meta.dirname, 'children', script)
  const child = spawn(process.execPath, [file, JSON.stringify(task)])
  const limit = setTimeout(() => child.kill('SIGABRT'), 120_000)
  const messages = []
  let [rest, stderr] = ['', '']
  child.stderr.on('data', (chunk) => (stderr += chunk))
  child.stdout.on('data', (chunk) => {
    limit.refresh()
    const lines = (rest + chunk).split('\n')
    rest = lines.pop()
    for (const line of lines) onMessage(messages[messages.push(JSON.parse(line)) - 1], child)
  })
  const ended = new Promise((resolve) =>
    child.on('close', (code, signal) => {
      clearTimeout(limit)
      const killed = signal === 'SIGKILL'
      const crash = code === 0 || killed ? undefined : `ended with ${signal ?? code}: ${stderr}`
      resolve({ messages, killed, crash })
    }),
  )
  return { child, ended }
}

export const taskOfChild = () => JSON.parse(process.argv[2])

/** One row of the table: how many trials there were, how they went, and what was wrong. */
export class Row {
  trials = 0
  outcomes = {}
  faults = []

  constructor(name) {
    this.name = name
  }

  count(outcome, times = 1) {
    this.outcomes[outcome] = (this.outcomes[outcome] ?? 0) + times
  }
}
