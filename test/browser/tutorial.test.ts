import fs from 'node:fs'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { serving } from '../server/command'
import { launchChromium } from '../support/chromium'
import { blocksOf } from '../support/docs'
import { bundle } from '../support/pages'
import { readJson } from '../support/project'
import { host } from '../sync/support'

const textOf = (language: string, mark?: string) =>
  blocksOf('docs/tutorial.md').find(
    (block) => block.language === language && (!mark || block.marks.includes(mark)),
  )!.text

test('the tutorial’s page keeps its to-dos, and then syncs them', async () => {
  const build = (code: string) => bundle(code, { jsx: 'automatic', jsxImportSource: 'preact' })
  let script = await build(textOf('jsx'))
  const { origin } = new URL(
    await host((request, response) => {
      const isScript = request.url === '/app.js'
      response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html')
      response.end(isScript ? script : textOf('html'))
    }),
  )
  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  const shown = () => expect.poll(() => page.locator('li').allTextContents(), { timeout: 15_000 })

  await page.goto(origin)
  await page.getByRole('textbox').fill('Water the fern')
  await page.keyboard.press('Enter')
  await page.reload()
  await shown().toEqual(['Water the fern added'])

  const server = await serving(`todos.json --cors ${origin}`, { 'todos.json': textOf('json') })
  script = await build(
    textOf('jsx') + textOf('js', 'tutorial').replace('http://127.0.0.1:3000', server.url),
  )
  await page.reload()
  await shown().toEqual(['Buy milk never', 'Fix the bike never', 'Water the fern never'])
  const file = path.join(server.cwd, 'todos.json')
  expect(fs.readFileSync(file, 'utf8')).toContain('Water the fern')
  await page.getByRole('checkbox').first().check()
  await expect.poll(() => readJson(file).milk.done, { timeout: 15_000 }).toBe(true)
})
