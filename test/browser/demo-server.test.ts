// The demo with its server: conflicts, refusals, outages and rows that the app would not write.
import type { Browser, Page } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../support/chromium'
import { badges, button, edit, field, press, soon, startDemo, texts } from '../support/demo'
import { openAlone } from '../support/pages'

let browser: Browser
beforeAll(async () => void (browser = await launchChromium()))
afterAll(() => browser?.close())

const flip = (page: Page) => page.getByRole('switch').click()
const inStep = (page: Page) => texts(page, '.sync').toEqual(['In step with the server'])

async function setUp() {
  const server = await startDemo()
  onTestFinished(async () => void (await server.stop()))
  const api = async (id: string, method = 'GET', body?: object) => {
    const headers = { 'content-type': 'application/json' }
    const reply = await fetch(`${server.url}api/seeds/${id}`, {
      method,
      headers,
      body: JSON.stringify(body),
    })
    return reply.ok && reply.status !== 204 ? reply.json() : reply.status
  }
  return { ...server, api, page: await openAlone(browser, server.url) }
}

test('a conflict leaves a lasting notice with both values, and the other can be taken', async () => {
  const { page, api } = await setUp()
  await edit(page, 'Genovese basil', 'Packets', '5')
  await press(page, 'Delete Mammoth dill')
  await edit(page, 'Shirley poppy', 'Shelf', 'C9')
  await api('basil', 'PATCH', { packets: 77 })
  await api('dill', 'PATCH', { shelf: 'B7' })
  await api('poppy', 'DELETE')
  await flip(page)
  await soon(() => page.locator('.notice').count()).toBe(3)
  await inStep(page)
  await page.reload()
  const notice = (name: string) => page.getByRole('region', { name: `Conflict in ${name}` })
  const values = (name: string) => notice(name).locator('ins, del').allTextContents()
  expect(await values('Genovese basil')).toEqual(['5', '77'])
  expect(await values('Mammoth dill')).toEqual(['Mammoth dill, Herb, B7, 9', 'Deleted'])
  expect(await values('Shirley poppy')).toEqual(['Shirley poppy, Flower, C9, 40', 'Deleted'])
  await press(page, 'Take the other')
  await notice('Mammoth dill').getByText('Delete it').click()
  await press(page, 'Keep this')
  await texts(page, '.notice').toEqual([])
  await soon(() => Promise.all(['basil', 'dill', 'poppy'].map((id) => api(id)))).toMatchObject([
    { packets: 77 },
    404,
    { shelf: 'C9' },
  ])
})

test('the offer to undo a delete stays after the server has it', async () => {
  const { page, api } = await setUp()
  await flip(page)
  await press(page, 'Delete Mammoth dill')
  await soon(() => api('dill')).toBe(404)
  await api('basil', 'PATCH', { packets: 77 })
  await texts(page, 'td.packets').toContain('77')
  await inStep(page)
  await press(page, 'Undo delete')
  await soon(() => api('dill')).toMatchObject({ packets: 9 })
})

test('a refusal shows its reason by the field, and can be corrected', async () => {
  const { page, api } = await setUp()
  await flip(page)
  await edit(page, 'Genovese basil', 'Packets', '10000')
  await texts(page, 'td.packets .message').toEqual(['Room for 9999 at most'])
  await badges(page).toEqual(['Refused'])
  await texts(page, '.sync').toEqual(['The server refused 1 change'])
  await press(page, 'Edit Genovese basil')
  await texts(page, 'td.packets .message').toEqual(['Room for 9999 at most'])
  await field(page, 'Packets').fill('100')
  await texts(page, 'td.packets .message').toEqual([''])
  await press(page, 'Save Genovese basil')
  await inStep(page)
  expect(await api('basil')).toMatchObject({ packets: 100 })
})

test('rows that break the schema are shown as invalid, and can be searched, sorted and mended', async () => {
  const { page, api } = await setUp()
  await api('', 'POST', { id: 'bare' })
  await api('', 'POST', { id: 'odd', name: { a: 1 }, kind: 'Tree', shelf: null, packets: 'few' })
  await flip(page)
  await badges(page).toEqual(['Invalid', 'Invalid'])
  await press(page, 'Variety')
  await field(page, 'Search seeds').fill('tree')
  await texts(page, 'td.packets .message').toEqual(['Not a number'])
  await field(page, 'Search seeds').fill('')
  await press(page, 'Edit Unnamed seed')
  await field(page, 'Variety').fill('Rye')
  expect(await button(page, 'Save Rye').isDisabled()).toBe(true)
  await field(page, 'Kind').selectOption('Grain')
  await press(page, 'Save Rye')
  await soon(() => api('bare')).toMatchObject({ name: 'Rye', kind: 'Grain', shelf: '' })
})

test('without its server the app says so, opens after a reload, and catches up later', async () => {
  const { page, api, url, stop } = await setUp()
  const unreached = () => texts(page, '.sync').toEqual(['The server cannot be reached. Retrying…'])
  await flip(page)
  await inStep(page)
  await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}))
  await stop()
  await unreached()
  await edit(page, 'Genovese basil', 'Packets', '5')
  await page.reload()
  await texts(page, 'dd').toEqual(['12 → 5'])
  await unreached()
  const again = await startDemo(new URL(url).port)
  onTestFinished(async () => void (await again.stop()))
  await page.evaluate(() => dispatchEvent(new Event('online')))
  await inStep(page)
  expect(await api('basil')).toMatchObject({ packets: 5 })
})
