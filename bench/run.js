// npm run bench [-- --sizes 1000,100000 --works open,save --subjects keeplist,lowdb --write]
import fs from 'node:fs'
import os from 'node:os'
import { parseArgs } from 'node:util'
import { collect } from './collect.js'
import { measurePage } from './page/measure.js'
import { chart, figuresTable, targetsTable } from './report.js'

const text = { type: 'string' }
const { values } = parseArgs({
  options: { sizes: text, works: text, subjects: text, write: { type: 'boolean' } },
})
const [sizes, works, subjects] = [
  values.sizes ?? '1000,100000,1000000',
  values.works,
  values.subjects,
].map((list) => list?.split(','))
const MAIN = 100_000

const results = new Map(sizes.map(Number).map((size) => [size, collect(size, { works, subjects })]))
const main = results.get(MAIN)
if (main && (works?.includes('page') ?? true)) main.page = await measurePage()

const sections = [
  `Node ${process.version} on ${os.availableParallelism()} cores of an ${os.cpus()[0].model.trim()}, ${os.type()}.`,
]
if (main) sections.push('### Targets at 100,000 entries', targetsTable(main))
for (const [size, figures] of results)
  sections.push(`### ${size.toLocaleString('en')} entries`, figuresTable(figures))
const report = sections.join('\n\n')
console.log(report)

if (values.write) {
  if (works || subjects || values.sizes) throw new Error('--write needs a full run')
  const page = new URL('../docs/performance.md', import.meta.url)
  const marked = /(<!-- bench -->)[^]*(<!-- \/bench -->)/
  fs.writeFileSync(page, fs.readFileSync(page, 'utf8').replace(marked, `$1\n\n${report}\n\n$2`))
  fs.writeFileSync(new URL('performance.svg', page), chart(main))
}
