import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { median } from './measure.js'

const STORES = ['keeplist', 'lowdb', 'nedb', 'lokijs', 'tinybase', 'limit']

/** Who takes part in each work, and in how many fresh processes where one gives a single timing. */
const PLAN = {
  insert: { subjects: STORES },
  open: { subjects: STORES, processes: 5 },
  save: { subjects: STORES },
  fields: { subjects: ['keeplist', 'valtio', 'lokijs', 'tinybase', 'limit'], processes: 5 },
  inOrder: { subjects: ['keeplist', 'valtio', 'lokijs', 'tinybase', 'limit'], processes: 5 },
  queries: { subjects: ['keeplist', 'nedb', 'lokijs', 'tinybase', 'limit'] },
  memory: { subjects: [...STORES, 'valtio'] },
  stall: { subjects: ['keeplist'], processes: 3 },
  nested: { subjects: ['keeplist', 'valtio', 'limit'], onlyAt: 100_000 },
  large: { subjects: ['keeplist'], onlyAt: 100_000 },
}

/** A peer that needs longer than this for one work is left out of it. */
const PATIENCE = 30_000

function runWorker(subject, work, size, folder) {
  const worker = path.join(import.meta.dirname, 'worker.js')
  const args = [
    '--expose-gc',
    '--max-old-space-size=8192',
    worker,
    subject,
    work,
    size,
    path.join(folder, 'db.json'),
  ]
  const timeout = subject === 'keeplist' ? undefined : PATIENCE
  const { stdout, stderr, status, error } = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    timeout,
    killSignal: 'SIGKILL',
  })
  if (error?.code === 'ETIMEDOUT') return undefined
  if (status !== 0) throw new Error(`${subject} failed at ${work}, ${size} entries:\n${stderr}`)
  return JSON.parse(stdout)
}

/** Figures by name, then by subject. Subjects take turns, so that a slow moment hits them alike. */
export function collect(size, { works = Object.keys(PLAN), subjects }) {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-bench-'))
  const samples = {}
  const unable = new Set()
  try {
    for (const [work, plan] of Object.entries(PLAN)) {
      if ((work !== 'insert' && !works.includes(work)) || (plan.onlyAt ?? size) !== size) continue
      console.error(`${size} entries: ${work}`)
      for (let round = 0; round < (size > 100_000 ? 1 : (plan.processes ?? 1)); round++) {
        for (const subject of plan.subjects) {
          if (unable.has(subject) || !(subjects?.includes(subject) ?? true)) continue
          const seed = path.join(root, subject)
          const folder = work === 'insert' ? seed : path.join(root, 'copy')
          fs.mkdirSync(seed, { recursive: true })
          if (folder !== seed) fs.cpSync(seed, folder, { recursive: true })
          const figures = runWorker(subject, work, size, folder)
          if (folder !== seed) fs.rmSync(folder, { recursive: true })
          if (!figures && work === 'insert') unable.add(subject)
          for (const [name, figure] of Object.entries(figures ?? {})) {
            if (typeof figure === 'number') ((samples[name] ??= {})[subject] ??= []).push(figure)
          }
        }
      }
    }
  } finally {
    fs.rmSync(root, { recursive: true, force: true })
  }
  const mapValues = (object, change) =>
    Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]))
  return mapValues(samples, (bySubject) => mapValues(bySubject, median))
}
