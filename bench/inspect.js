// How long `keeplist inspect` takes to show the first rows of 100,000, beside a script that only opens the list.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { launchChromium } from '../test/support/chromium.js'
import { pairsOf } from './data.js'
import { close, createList } from './keeplist.js'
import { median } from './measure.js'

const ROUNDS = 9
const built = (name) => new URL(`../dist/esm/${name}`, import.meta.url)

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-bench-'))
const initial = Object.fromEntries(pairsOf(100_000))
const rows = Object.entries(initial).map(([id, row]) => ({ id, ...row }))
const files = { 'Written by keeplist': 'ours.json', 'An indented array': 'theirs.json' }
await close(createList(path.join(folder, 'ours.json'), { initial }))
fs.writeFileSync(path.join(folder, 'theirs.json'), JSON.stringify(rows, null, 2))

/** Starts Node, and waits for its first line. */
async function start(...args) {
  const child = spawn(process.execPath, args, {
    cwd: folder,
    // Extra certificates would slow the start of every process alike.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const ended = once(child, 'exit')
  const [line] = await once(child.stdout, 'data')
  return { line: String(line), stop: () => (child.kill(), ended) }
}

/** When the first row entered the page, by the page's own clock, since asking it takes time too. */
function watchRows() {
  window.shown = new Promise((resolve) => {
    const look = () => document.querySelector('tbody tr') && resolve(Date.now())
    new MutationObserver(look).observe(document, { childList: true, subtree: true })
  })
}

const browser = await launchChromium()
console.log(
  '| File | Open, ms | Address printed | First rows shown | Shown ÷ open |\n| - | -: | -: | -: | -: |',
)
for (const [label, file] of Object.entries(files)) {
  const times = [[], [], []]
  for (let round = 0; round < ROUNDS; round++) {
    const page = await browser.newPage()
    await page.addInitScript(watchRows)
    // A new tab keeps a core busy for a while.
    await page.waitForTimeout(1000)
    const script = `import { createList } from '${built('main.node.js')}'; createList('${file}'); console.log('open')`
    let began = performance.now()
    const opener = await start('--input-type=module', '-e', script)
    times[0].push(performance.now() - began)
    await opener.stop()

    began = performance.now()
    const inspector = await start(
      fileURLToPath(built('command.js')),
      'inspect',
      file,
      '--port',
      '0',
    )
    times[1].push(performance.now() - began)
    await page.goto(inspector.line.split(' ')[0], { waitUntil: 'commit' })
    times[2].push((await page.evaluate('window.shown')) - performance.timeOrigin - began)
    await Promise.all([inspector.stop(), page.close()])
  }
  const [open, printed, shown] = times.map(median)
  console.log(
    `| ${label} | ${[open, printed, shown].map(Math.round).join(' | ')} | ${(shown / open).toFixed(1)} |`,
  )
}
await browser.close()
fs.rmSync(folder, { recursive: true })
