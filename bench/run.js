// npm run bench [-- --sizes 1000,100000 --works script,save --subjects keeplist,lowdb --node PATH --write]
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import { parseArgs } from 'node:util'
import { collect } from './collect.js'
import { measurePage } from './page/measure.js'
import { measurePosts } from './posts.js'
import { chart, figuresTable, largeEntryTable, scriptsTable } from './report.js'
import { measureScripts } from './whole.js'

const text = { type: 'string' }
const { values } = parseArgs({
  options: { sizes: text, works: text, subjects: text, node: text, write: { type: 'boolean' } },
})
const [sizes, works, subjects] = [
  values.sizes ?? '1000,100000,1000000',
  values.works,
  values.subjects,
].map((list) => list?.split(','))
if (values.write && (works || subjects)) throw new Error('--write needs every work and subject')
const MAIN = 100_000
const scriptSizes =
  values.sizes && works?.join() === 'script' ? sizes.map(Number) : [100, MAIN, 1_000_000]
const isWanted = (work) => works?.includes(work) ?? true

const scriptsIn = (program, sizes) =>
  new Map(sizes.map((size) => [size, measureScripts(size, subjects, program)]))

const sections = [
  `Node ${process.version} on ${os.availableParallelism()} cores of an ${os.cpus()[0].model.trim()}, ${os.type()}.`,
]
const scripts = isWanted('script') && scriptsIn(process.execPath, scriptSizes)
if (scripts) sections.push('### Whole scripts', scriptsTable(scripts))
if (scripts && values.node) {
  const version = execFileSync(values.node, ['--version'], { encoding: 'utf8' }).trim()
  sections.push(`With Node ${version}:`, scriptsTable(scriptsIn(values.node, [100, MAIN])))
}
for (const size of works?.join() === 'script' ? [] : sizes.map(Number)) {
  const figures = collect(size, { works, subjects })
  if (size === MAIN && isWanted('post')) figures.post = await measurePosts(size)
  if (size === MAIN && isWanted('page')) figures.page = await measurePage()
  sections.push(`### Single steps, ${size.toLocaleString('en')} entries`, figuresTable(figures))
  if (figures.arrayHistory) sections.push('### One entry of 20,000 items', largeEntryTable(figures))
}
const report = sections.join('\n\n')
console.log(report)

if (values.write) {
  const page = new URL('../docs/performance.md', import.meta.url)
  const marked = /(<!-- bench -->)[^]*(<!-- \/bench -->)/
  fs.writeFileSync(page, fs.readFileSync(page, 'utf8').replace(marked, `$1\n\n${report}\n\n$2`))
  fs.writeFileSync(new URL('performance.svg', page), chart(scripts))
}
