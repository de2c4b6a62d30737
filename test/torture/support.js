// What the parts of the torture run, and their child processes, have in common.
import { spawn } from 'node:child_process'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { simulate } from '../systems/simulate.js'

/** Has the children that start from now on run on a simulated system, or on the real one again. */
export function useSystem(name, project) {
  process.env.KEEPLIST_SYSTEM = name ? JSON.stringify([name, project]) : ''
}

if (process.env.KEEPLIST_SYSTEM) simulate(...JSON.parse(process.env.KEEPLIST_SYSTEM))

export const SIZES = { 'large list': { size: 'large' }, 'small list': { size: 'small' } }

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

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b)

export const newFile = (project, name = 'list.json') =>
  path.join(fs.mkdtempSync(path.join(project, 'torture-')), name)

export const discard = (file) => fs.rmSync(path.dirname(file), { recursive: true, maxRetries: 5 })

export const ENDS = [
  '',
  '.log',
  '.keeplist',
  '.keeplist.next',
  '.keeplist-backup',
  '.keeplist-append',
]

export function copyFiles(file, copy) {
  for (const end of ENDS) if (fs.existsSync(file + end)) fs.copyFileSync(file + end, copy + end)
}

/** As `Promise.all` over `items.map(work)`, with at most `lanes` under way. */
export async function inLanes(lanes, items, work) {
  const queue = [...items.entries()]
  const results = []
  async function lane() {
    for (let next; (next = queue.shift());) results[next[0]] = await work(next[1])
  }
  await Promise.all(Array.from({ length: lanes }, lane))
  return results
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
