// npm run torture -- [--seed N] [--short] [--every-call] [--system NAME] [--layout NAME]... [kills] [sharing] [injection] [damage] [power]
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { parseArgs } from 'node:util'
import { SYSTEMS } from '../systems/simulate.js'
import { damage } from './damage.js'
import { injection } from './injection.js'
import { kills } from './kills.js'
import { LAYOUTS } from './layouts.js'
import { power } from './power.js'
import { FULL, SHORT } from './scales.js'
import { sharing } from './sharing.js'
import { useSystem } from './support.js'

const PARTS = { kills, sharing, injection, damage, power }

const { values, positionals } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    'every-call': { type: 'boolean' },
    system: { type: 'string' },
    short: { type: 'boolean' },
    layout: { type: 'string', multiple: true },
  },
  allowPositionals: true,
})
const seed = Number(values.seed)
const layouts = values.layout ?? Object.keys(LAYOUTS)
const areIn = (table, names) => names.every((name) => Object.hasOwn(table, name))
const { system } = values
if (
  !Number.isInteger(seed) ||
  !areIn(SYSTEMS, system ? [system] : []) ||
  !areIn(PARTS, positionals) ||
  !areIn(LAYOUTS, layouts)
) {
  const options = `[--seed N] [--short] [--every-call] [--system ${Object.keys(SYSTEMS).join('|')}] [--layout ${Object.keys(LAYOUTS).join('|')}]`
  console.error(`Usage: npm run torture -- ${options} [${Object.keys(PARTS).join('] [')}]`)
  process.exit(2)
}

// A build of its own, which a rebuild of dist/ during the run cannot disturb.
const root = path.resolve(import.meta.dirname, '../..')
const project = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-torture-')))
const installed = path.join(project, 'node_modules/keeplist')
fs.cpSync(path.join(root, 'package.json'), path.join(installed, 'package.json'))
fs.symlinkSync(path.join(root, 'node_modules'), path.join(installed, 'node_modules'), 'junction')
execFileSync(process.execPath, ['node_modules/tsup/dist/cli-default.js', '--no-dts', '--silent'], {
  cwd: root,
  env: { ...process.env, KEEPLIST_DIST: path.join(installed, 'dist') },
})

const print = (name, trials, faults, outcomes) =>
  console.log(name.padEnd(44), `${trials}`.padStart(6), `${faults}`.padStart(7), '', outcomes)

console.log(
  `Seed ${seed}, Node ${process.version}, ${system ? `simulated ${system}` : os.type()}, ${os.cpus().length} cores\n`,
)
print('', 'Trials', 'Faults', 'Outcomes')
const scale = { ...(values.short ? SHORT : FULL), ...(values['every-call'] && { oneIn: 1 }) }
const faults = []
// FAT has no journal, so nothing is promised there after a power cut.
const usual = Object.keys(PARTS).filter((part) => part !== 'power' || !system?.endsWith('fat'))
useSystem(system, project)
for (const part of positionals.length ? positionals : usual) {
  for (const row of await PARTS[part]({ ...scale, project, seed, layouts })) {
    const outcomes = Object.entries(row.outcomes).sort(([, a], [, b]) => b - a)
    const listed = outcomes.map(([outcome, count]) => `${count} ${outcome}`).join('; ')
    print(row.name, row.trials, row.faults.length, listed)
    faults.push(...row.faults.slice(0, 10).map((fault) => `${row.name}: ${fault}`))
  }
}
console.log(`\n${faults.join('\n') || 'No faults'} (${Math.round(process.uptime())} s)`)
if (faults.length) process.exitCode = 1
else fs.rmSync(project, { recursive: true })
