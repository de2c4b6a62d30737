import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import type { Browser, BrowserContextOptions } from 'playwright-core'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { launchChromium } from '../support/chromium'
import {
  badges,
  button,
  edit,
  envFor,
  field,
  focused,
  press,
  serve,
  soon,
  startDemo,
  texts,
} from '../support/demo'
import { openAlone } from '../support/pages'

let browser: Browser
let url: string
let stop: () => Promise<unknown>

beforeAll(async () => {
  ;({ url, stop } = await startDemo())
  browser = await launchChromium()
})
afterAll(async () => {
  await stop?.()
  await browser?.close()
})

const open = (options?: BrowserContextOptions) => openAlone(browser, url, options)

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
  await badges(page).toEqual(['Draft'])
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
  await edit(page, 'Shirley poppy', 'Packets', '10')
  await texts(page, 'td.packets').toEqual(['', '9', '10', '12', '18', '24', '31'])
  await texts(page, 'tbody tr:first-child .badge').toEqual(['Draft'])
  await field(page, 'Packets').focus()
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
  await press(first, 'Save Genovese basil')
  await texts(second, 'td.packets').toContain('3')
  await press(second, 'Delete Mammoth dill')
  await texts(first, 'li .badge').toEqual(['Updated', 'Deleted'])
  await press(first, 'Revert Mammoth dill')
  await texts(second, 'h3').toEqual(['Genovese basil'])
})

test('each tab settles its own draft of a row, and no value is overwritten unseen', async () => {
  const first = await open()
  const second = await first.context().newPage()
  await second.goto(url)
  await press(first, 'Edit Genovese basil')
  await field(first, 'Packets').fill('3')
  await press(second, 'Edit Genovese basil')
  await press(second, 'Cancel editing Genovese basil')
  await edit(second, 'Genovese basil', 'Shelf', 'B9')
  await texts(first, 'dd').toEqual(['B2 → B9'])
  await soon(() => field(first, 'Shelf').inputValue()).toBe('B9')
  await edit(second, 'Genovese basil', 'Packets', '8')
  await texts(first, 'dd').toEqual(['B2 → B9', '12 → 8'])
  await field(first, 'Packets').press('End')
  await first.keyboard.type('0\n')
  await texts(second, 'dd').toEqual(['B2 → B9', '12 → 30'])
  await texts(second, '.notice :is(ins, del)').toEqual(['30', '8'])

  await press(first, 'Edit Mammoth dill')
  await press(second, 'Delete Mammoth dill')
  await texts(first, 'td [role=alert]').toEqual(['Deleted elsewhere. Save brings it back.'])
  await press(first, 'Save Mammoth dill')
  await texts(second, 'td.name').toContain('Mammoth dill')
  await texts(second, '.toast').toEqual([])
})

test('a double click is one action', async () => {
  const page = await open()
  await button(page, 'Add seed').dblclick()
  await focused(page).toBe('Variety')
  await badges(page).toEqual(['Draft'])
  await page.keyboard.press('Escape')
  await press(page, 'Edit Genovese basil')
  await button(page, 'Cancel editing Genovese basil').dblclick()
  await button(page, 'Delete Brandywine tomato').dblclick()
  await texts(page, 'h3').toEqual(['Brandywine tomato'])
  await press(page, 'Delete Genovese basil')
  await button(page, 'Revert Brandywine tomato').dblclick()
  await texts(page, 'h3').toEqual(['Genovese basil'])
  await button(page, 'Undo').dblclick()
  await texts(page, 'h3').toEqual(['Brandywine tomato'])
})

test('text that is no plain number is an error, and is not saved', async () => {
  const page = await open()
  await press(page, 'Edit Genovese basil')
  for (const text of ['31e', '1e3', '0x1f', '-', '1,5']) {
    await field(page, 'Packets').fill('')
    await page.keyboard.type(`${text}\n`)
    await texts(page, '.packets .message').toEqual(['Not a number'])
  }
  await texts(page, 'h3').toEqual([])
})

test("Ctrl+Z in a field undoes that row's typing, and nothing else", async () => {
  const page = await open()
  const names = () =>
    soon(() =>
      field(page, 'Variety').evaluateAll((all: HTMLInputElement[]) =>
        all.map(({ value }) => value),
      ),
    )
  await edit(page, 'Shirley poppy', 'Packets', '5')
  for (const name of ['Genovese basil', 'Mammoth dill']) {
    await press(page, `Edit ${name}`)
    await page.keyboard.press('End')
    await page.keyboard.type(' x')
  }
  await field(page, 'Variety').first().focus()
  for (let n = 0; n < 4; n++) await page.keyboard.press('Control+z')
  await names().toEqual(['Genovese basil', 'Mammoth dill x'])
  for (let n = 0; n < 4; n++) await page.keyboard.press('Control+y')
  await names().toEqual(['Genovese basil x', 'Mammoth dill x'])
  await texts(page, 'dd').toEqual(['40 → 5'])
})

test('search ignores accents and the order of words', async () => {
  const page = await open()
  await edit(page, 'Chioggia beet', 'Variety', 'Échalote grise')
  for (const text of ['echalote', ' grise  ÉCHALOTE', 'a3 grisé']) {
    await field(page, 'Search seeds').fill(text)
    await texts(page, 'td.name').toEqual(['Échalote grise'])
  }
})

test.each([320, 440, 810, 940, 1280])('no field is cut off at %i px', async (width) => {
  const page = await open({ viewport: { width, height: 700 } })
  await press(page, 'Edit Velvet Queen sunflower')
  await field(page, 'Kind').selectOption('Vegetable')
  await field(page, 'Packets').fill('9999')
  const cut = await page.locator('td, td input, td select').evaluateAll((all: HTMLElement[]) =>
    all.flatMap((element) => {
      const { clientWidth, scrollWidth } = element
      // A select does not scroll, so it is asked how wide it would like to be.
      if (element.matches('select')) element.style.width = 'auto'
      return Math.max(scrollWidth, element.clientWidth) > clientWidth ? element.outerHTML : []
    }),
  )
  expect(cut).toEqual([])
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
