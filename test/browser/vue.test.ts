import fs from 'node:fs'
import { expect, test } from 'vitest'
import { site } from '../support/pages'

const visit = site(fs.readFileSync(new URL('pages/vue.js', import.meta.url), 'utf8'))

test('v-model edits entries, pending ones too, and only what changed renders', async () => {
  const page = await (await visit()).tab()
  const renders = (code = '') => page.evaluate(`${code}; takeRenders()`)
  expect(await renders(`mount('Hives')`)).toEqual(['keys', 'oak', 'elm'])
  await page.fill('#oak .name', 'Old oak')
  expect(await renders()).toEqual(['oak'])
  await page.fill('#oak .town', 'Bath')
  await page.check('#oak [type=checkbox]')
  expect(await renders()).toEqual(['oak', 'oak'])
  expect(await page.innerText('#oak')).toContain('Bathupdated')

  expect(await renders(`pending(hives, () => { hives.oak.name = 'Draft' })`)).toEqual(['oak'])
  await page.fill('#oak .town', 'Hull')
  expect(await page.innerText('#oak')).toContain('Hullpending')
  expect(await renders(`cancel(hives)`)).toEqual(['oak', 'oak'])
  expect(await page.inputValue('#oak .town')).toBe('Bath')
  expect(await renders(`hives.ash = hives.elm`)).toEqual(['keys', 'ash'])
  expect(await renders(`delete hives.elm`)).toEqual(['keys'])

  await page.reload()
  expect(await page.evaluate('snapshot(hives.oak)')).toEqual({
    name: 'Old oak',
    site: { town: 'Bath' },
    tags: ['calm'],
  })
})

test('the drop-ins render over damaged items, keep those, and reach a second tab', async () => {
  const { context, tab } = await visit()
  await context.route('**/api/boat/1/', (route) => route.fulfill({ json: { id: 1, name: 'Tern' } }))
  const page = await tab()
  await page.evaluate(`for (const name of ['kiln', 'pilot', 'LocalStorage:boat']) localStorage[name] = '{' + name
    mount('DropIns')`)
  const shows = (tab, text) =>
    expect.poll(() => tab.innerText('button'), { timeout: 10_000 }).toBe(text)
  await shows(page, 'Tern/0//0/')
  await page.click('button')
  await shows(page, 'Tern/1/4/1/Ida')
  const items = Object.entries(await page.evaluate('({ ...localStorage })'))
  const copies = items.filter(([name]) => name.startsWith('damaged:')).map(([, text]) => text)
  expect(copies.sort()).toEqual(['{LocalStorage:boat', '{kiln', '{pilot'])

  const second = await tab()
  await second.evaluate(`mount('DropIns')`)
  await shows(second, 'Tern/1/4/1/Ida')
  await second.click('button')
  await shows(page, 'Tern/2/4/2/Ida')
})
