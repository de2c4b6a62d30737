import { execFile, spawn, type ChildProcess } from 'node:child_process'
import path from 'node:path'
import { promisify } from 'node:util'
import type { Browser, BrowserContextOptions, Page } from 'playwright-core'
import { afterAll, beforeAll, expect, inject, test } from 'vitest'
import { launchChromium } from '../support/chromium'
import { openAlone } from '../support/pages'
import { newFile } from '../support/project'

const serve = path.resolve(import.meta.dirname, '../../examples/demo/serve.js')
const envFor = (PORT: string) => ({
  ...process.env,
  PORT,
  SEEDS: newFile(),
  KEEPLIST_FROM: inject('project'),
})

let browser: Browser
let server: ChildProcess
let url: string

beforeAll(async () => {
  server = spawn(process.execPath, [serve], {
    env: envFor('0'),
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  url = await new Promise((resolve, reject) => {
    server.stdout!.once('data', (line) => resolve(/http\S+/.exec(String(line))![0]))
    server.once('exit', () => reject(new Error('The demo did not start')))
  })
  browser = await launchChromium()
})
afterAll(async () => {
  server?.kill()
  await browser?.close()
})

const open = (options?: BrowserContextOptions) => openAlone(browser, url, options)

const soon = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: 10_000 })
const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click()
const field = (page: Page, name: string) => page.getByLabel(name, { exact: true })
const texts = (page: Page, selector: string) => soon(() => page.locator(selector).allTextContents())
const badges = (page: Page) => texts(page, 'td .badge:not(.never)')
const focused = (page: Page) =>
  soon(() =>
    page.evaluate(() => document.activeElement!.ariaLabel ?? document.activeElement!.textContent),
  )

async function edit(page: Page, name: string, label: string, value: string) {
  await press(page, `Edit ${name}`)
  await field(page, label).fill(value)
  await page.keyboard.press('Enter')
}

test('a saved edit shows its old and new value, and can be reverted', async () => {
  const page = await open()
  await edit(page, 'Genovese basil', 'Packets', '5')
  await edit(page, 'Mammoth dill', 'Shelf', 'B9')
  await badges(page).toEqual(['Updated', 'Updated'])
  await texts(page, 'dd').toEqual(['12 → 5', 'B1 → B9'])
  await press(page, 'Revert Genovese basil')
  await focused(page).toBe('Changes 1')
  await badges(page).toEqual(['Updated'])
  await texts(page, 'td.packets').toContain('12')
  await texts(page, 'td.shelf').toContain('B9')
})

test('a half-finished edit survives a reload, and can still be cancelled', async () => {
  const page = await open()
  await press(page, 'Edit Genovese basil')
  await field(page, 'Variety').fill('Thai ba')
  await page.reload()
  expect(await field(page, 'Variety').inputValue()).toBe('Thai ba')
  await badges(page).toEqual(['Pending'])
  await texts(page, 'h3').toEqual([])
  await press(page, 'Cancel editing Thai ba')
  await texts(page, 'td.name').toContain('Genovese basil')
})

test('undoing a delete restores the row in its place, with its edits', async () => {
  const page = await open()
  await edit(page, 'Genovese basil', 'Packets', '5')
  const names = await page.locator('td.name').allTextContents()
  await press(page, 'Delete Genovese basil')
  await texts(page, 'li .badge').toEqual(['Deleted'])
  await press(page, 'Undo delete')
  await texts(page, 'td.name').toEqual(names)
  await texts(page, 'dd').toEqual(['12 → 5'])
})

test('a row stays open when typing changes nothing, and Revert ends the offer to undo', async () => {
  const page = await open()
  await press(page, 'Edit Genovese basil')
  for (const value of ['B2', 'B3', 'B2']) await field(page, 'Shelf').fill(value)
  await press(page, 'Save Genovese basil')
  await badges(page).toEqual([])
  await press(page, 'Delete Genovese basil')
  await press(page, 'Revert Genovese basil')
  await texts(page, '.toast').toEqual([])
})

test('the keyboard alone adds, cancels, saves, deletes and undoes', async () => {
  const page = await open()
  async function keys(names: string, focus: string) {
    for (const name of names.split(' ')) await page.keyboard.press(name)
    await focused(page).toBe(focus)
  }
  await keys('Tab Tab Tab Tab Tab Enter', 'Variety')
  await keys('x Escape', 'Add seed')
  await texts(page, 'td.name').toHaveLength(7)
  await keys('Enter R y e Tab G Tab D 2 Enter', 'Edit Rye')
  await keys('Tab Enter', 'Undo delete')
  await keys('Enter', 'Edit Rye')
  await badges(page).toEqual(['Added'])
  await texts(page, 'dd').toEqual(['Grain', 'D2', '1'])
  await keys('Tab Tab Tab Enter', 'Changes 0')
})

test('search takes any text literally, and keeps a row that is being edited', async () => {
  const page = await open()
  await field(page, 'Search seeds').fill('HERB')
  await texts(page, 'td.name').toEqual(['Genovese basil', 'Mammoth dill'])
  await texts(page, '#seeds').toEqual(['Seeds 2 of 7'])
  await field(page, 'Search seeds').fill('.*(')
  await texts(page, 'table + .empty').toEqual(['No seed matches “.*(”.'])
  await press(page, 'Add seed')
  await focused(page).toBe('Variety')
  await page.keyboard.type('Rye\n')
  await focused(page).toBe('Add seed')
})

test('a column header sorts up, down and not at all, and a row holds still while edited', async () => {
  const page = await open()
  const sorted = () => page.getByRole('columnheader', { name: 'Packets' }).getAttribute('aria-sort')
  for (const [way, packets] of [
    ['ascending', '7 9 12 18 24 31 40'],
    ['descending', '40 31 24 18 12 9 7'],
    [null, '24 12 31 7 18 9 40'],
  ]) {
    await press(page, 'Packets')
    await texts(page, 'td.packets').toEqual(packets!.split(' '))
    expect(await sorted()).toBe(way)
  }
  await press(page, 'Packets')
  await press(page, 'Edit Glass Gem corn')
  await field(page, 'Packets').fill('99')
  await texts(page, 'tbody tr:first-child .badge').toEqual(['Pending'])
  await page.keyboard.press('Enter')
  await texts(page, 'tbody tr:last-child .name').toEqual(['Glass Gem corn'])
})

test('each invalid field has its message, and the row cannot be saved until all are mended', async () => {
  const page = await open()
  const save = page.getByRole('button', { name: /^Save/ })
  await press(page, 'Edit Genovese basil')
  await field(page, 'Variety').fill(' ')
  await field(page, 'Packets').fill('-1')
  await page.keyboard.press('Enter')
  await texts(page, '.message').toEqual(['Name the variety', '', '', '0 or more'])
  expect(await field(page, 'Packets').getAttribute('aria-invalid')).toBe('true')
  await field(page, 'Variety').fill('Basil')
  expect(await save.isDisabled()).toBe(true)
  await field(page, 'Packets').fill('1')
  await save.click()
  await badges(page).toEqual(['Updated'])
})

test('buttons and keys undo and redo a saved edit as one step, but not from the search box', async () => {
  const page = await open()
  const undo = page.getByRole('button', { name: 'Undo', exact: true })
  expect(await undo.isDisabled()).toBe(true)
  await press(page, 'Edit Genovese basil')
  await field(page, 'Packets').fill('')
  await page.keyboard.type('345\n')
  for (const [back, forth] of [
    ['Control+z', 'Control+Shift+Z'],
    ['Meta+z', 'Control+y'],
  ]) {
    await page.keyboard.press(back)
    await texts(page, 'dd').toEqual([])
    await page.keyboard.press(forth)
    await texts(page, 'dd').toEqual(['12 → 345'])
  }
  await field(page, 'Search seeds').press('Control+z')
  await texts(page, 'dd').toEqual(['12 → 345'])
  await undo.click()
  await soon(() => undo.isDisabled()).toBe(true)
  await press(page, 'Redo')
  await texts(page, 'dd').toEqual(['12 → 345'])
})

test('two tabs stay in step', async () => {
  const first = await open()
  const second = await first.context().newPage()
  await second.goto(url)
  await press(first, 'Edit Genovese basil')
  await field(first, 'Packets').fill('3')
  await badges(second).toEqual(['Pending'])
  await press(second, 'Save Genovese basil')
  await texts(first, 'td.packets').toContain('3')
  await press(second, 'Delete Mammoth dill')
  await texts(first, 'li .badge').toEqual(['Updated', 'Deleted'])
  await press(first, 'Revert Mammoth dill')
  await texts(second, 'h3').toEqual(['Genovese basil'])
})

test('going online drains the queue one change at a time, and another visitor sees it', async () => {
  const [page, other] = [await open(), await open()]
  const tab = await page.context().newPage()
  await tab.goto(url)
  const writes: string[] = []
  page.context().on('request', (sent) => sent.method() === 'GET' || writes.push(sent.method()))
  await other.getByRole('switch').click()
  await texts(other, '.sync').toEqual(['In step with the server'])

  await edit(page, 'Genovese basil', 'Packets', '5')
  await press(page, 'Delete Mammoth dill')
  await press(page, 'Add seed')
  await focused(page).toBe('Variety')
  await page.keyboard.type('Rye\n')
  await page.reload()
  await texts(page, '.sync').toEqual(['Offline. Changes wait on this device'])
  expect(writes).toEqual([])

  const counts = await page.evaluateHandle(() => {
    const count = document.querySelector('#changes .count')!
    const seen = new Set([count.textContent])
    const options = { subtree: true, characterData: true, childList: true }
    new MutationObserver(() => seen.add(count.textContent)).observe(count, options)
    return seen
  })
  await page.getByRole('switch').click()
  await texts(other, 'td.name').toContain('Rye')
  await texts(page, 'h3').toEqual([])
  await texts(tab, 'h3').toEqual([])
  expect(await counts.evaluate((seen) => [...seen])).toEqual(['3', '2', '1', '0'])
  expect(writes).toEqual(['PATCH', 'DELETE', 'POST'])
  await texts(other, 'td.packets').toEqual(['24', '5', '31', '7', '18', '40', '1'])
})

test('the indicator tells of a failed save, and of the retry that works', async () => {
  const page = await open()
  await texts(page, '.status').toEqual(['Saved'])
  await page.evaluate(() => {
    for (let size = 2 ** 23, n = 0; size >= 1;) {
      try {
        localStorage.setItem(`filler${n++}`, 'x'.repeat(size))
      } catch {
        size /= 2
      }
    }
  })
  await edit(page, 'Genovese basil', 'Variety', 'B'.repeat(200))
  await texts(page, '[role=alert]').toEqual(['Not saved. Retrying…'])
  await page.evaluate(() => localStorage.removeItem('filler1'))
  await texts(page, '.status').toEqual(['Saved'])
})

test('markup stays text, and long text fits a phone', async () => {
  const page = await open({ viewport: { width: 320, height: 640 } })
  const text = `<img src=x onerror="throw 1">${'w'.repeat(80)}`
  await edit(page, 'Genovese basil', 'Variety', text)
  await texts(page, 'td.name').toContain(text)
  await texts(page, 'ins').toEqual([text])
  await press(page, `Delete ${text}`)
  await texts(page, '.toast strong').toEqual([text])
  await press(page, 'Undo delete')
  await press(page, 'Add seed')
  expect(await page.locator('img').count()).toBe(0)
  const edges = await page
    .locator('button, input, select, td, dd')
    .evaluateAll((all) => all.map((element) => element.getBoundingClientRect().right))
  expect(Math.max(...edges)).toBeLessThanOrEqual(320)
})

test('the server gives out the app only, and explains a port it cannot use', async () => {
  expect((await fetch(`${url}serve.js`)).status).toBe(404)
  const refuses = (port: string, words: string) =>
    expect(
      promisify(execFile)(process.execPath, [serve], { env: envFor(port) }),
    ).rejects.toMatchObject({ code: 1, stderr: expect.stringContaining(words) })
  await refuses(new URL(url).port, 'is in use')
  await refuses('eighty', 'PORT must be a number')
})
