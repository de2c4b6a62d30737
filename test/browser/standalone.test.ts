import fs from 'node:fs'
import http from 'node:http'
import type { AddressInfo } from 'node:net'
import path from 'node:path'
import { expect, inject, onTestFinished, test } from 'vitest'
import { launchChromium } from '../support/chromium'
import { blocksOf } from '../support/docs'
import { run } from '../support/project'

const root = path.resolve(import.meta.dirname, '../..')
const html = blocksOf('docs/browser.md').find(({ language }) => language === 'html')!.text
const FILES = [
  '/node_modules/keeplist/dist/keeplist.min.js',
  '/node_modules/preact/dist/preact.mjs',
  '/node_modules/preact/hooks/dist/hooks.mjs',
]

test("the manual's page without a bundler needs three scripts, and keeps its data", async () => {
  const server = http.createServer(({ url = '' }, response) => {
    if (url === '/') return response.setHeader('content-type', 'text/html').end(html)
    if (!FILES.includes(url)) return response.writeHead(404).end()
    const file = path.join(url === FILES[0] ? inject('project') : root, url)
    response.setHeader('content-type', 'text/javascript').end(fs.readFileSync(file))
  })
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  const browser = await launchChromium()
  onTestFinished(async () => {
    await browser.close()
    server.close()
  })
  const page = await browser.newPage()
  const requests: string[] = []
  const uncaught: Error[] = []
  page.on('request', (request) => requests.push(new URL(request.url()).pathname))
  page.on('pageerror', (error) => uncaught.push(error))

  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`)
  await page.click('button')
  await expect.poll(() => page.textContent('button')).toBe('basil: 13')
  expect(requests.sort()).toEqual(['/', ...FILES])
  await page.reload()
  expect(await page.textContent('button')).toBe('basil: 13')

  const saved = await page.evaluate(`import('keeplist/standalone').then(async (keeplist) => {
    const open = () => keeplist.createList({ storage: keeplist.indexedDbStorage('parts') })
    const first = open()
    first.nut = { count: 5 }
    await keeplist.close(first)
    const second = open()
    await keeplist.ready(second)
    return keeplist.findOne(second, { count: 5 }).count
  })`)
  expect([saved, uncaught]).toEqual([5, []])
})

test('it exports what keeplist, keeplist/browser and keeplist/preact do', async () => {
  const { stdout } = await run(
    `const namesOf = async (name) => Object.keys(await import('keeplist' + name))
    console.log(JSON.stringify(await Promise.all(['/standalone', '', '/browser', '/preact'].map(namesOf))))`,
    { type: 'mjs' },
  )
  const [all, ...parts]: string[][] = JSON.parse(stdout)
  expect(new Set(all)).toEqual(new Set(parts.flat()))
})
