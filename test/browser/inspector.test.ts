import fs from 'node:fs'
import { close, flush, isPending, stateOf } from 'keeplist'
import { expect, test } from 'vitest'
import { fileWith, plants } from '../inspector/support'
import { open } from '../support/lists'
import { newFile, readJson } from '../support/project'
import { soon, visit } from './inspector-page'

test('the table shows states, and sorts, searches and filters', async () => {
  const { page, keys, press } = await visit([await plants()])
  await soon(keys).toEqual(['fern', 'moss', 'ivy', 'oak', 'yew'])
  expect(await page.locator('thead th').allTextContents()).toEqual([
    'Key',
    'State',
    'name',
    'height',
  ])
  expect(await page.locator('tbody .badge').allTextContents()).toEqual([
    'updated',
    'pending',
    'never',
    'deleted',
    'never',
    'added',
  ])
  await press('height')
  await soon(keys).toEqual(['moss', 'fern', 'yew', 'ivy', 'oak'])
  await page.getByLabel('State').selectOption('changed')
  await soon(keys).toEqual(['fern', 'yew', 'ivy'])
  await page.getByLabel('Search').fill('WEEK')
  await soon(keys).toEqual(['fern'])
})

test('the tree marks what differs from the baseline and from the backup', async () => {
  const file = await plants()
  const { choose, marks } = await visit([file])
  await choose('fern')
  await soon(marks).toEqual(['baseline: 30', 'backup: 30', 'baseline: "often"'])
  const list = open(file)
  list.oak.rings = [1, 2, 3]
  list.oak.planted = new Date(0)
  delete list.oak.name
  await flush(list)
  await choose('oak')
  await soon(marks).toEqual(['not in the baseline', 'not in the baseline', 'baseline: "Oak"'])
})

test('each action reaches the file, and bad JSON changes nothing', async () => {
  const file = await plants()
  const list = open(file)
  const { page, choose, press } = await visit([file])
  await choose('moss')
  await press('Edit')
  const text = page.getByLabel('Value as JSON')
  await text.fill('{ "name": ')
  await press('Save')
  await soon(() => page.getByRole('alert').textContent()).toContain('not valid JSON')
  expect([await text.inputValue(), readJson(file).moss.height]).toEqual(['{ "name": ', 2])
  await text.fill('{ "name": "Moss", "height": 3 }')
  await press('Save')
  await soon(() => [list.moss.height, stateOf(list, 'moss')]).toEqual([3, 'updated'])
  await press('Commit')
  await soon(() => stateOf(list, 'moss')).toBe('never')
  await press('Delete')
  await soon(() => stateOf(list, 'moss')).toBe('deleted')
  await press('Revert')
  await soon(() => list.moss?.height).toBe(3)

  await press('Add')
  await page.getByLabel('Key').fill('rose')
  await text.fill('{ "at": { "$date": "2020-01-01T00:00:00.000Z" } }')
  await press('Save')
  await soon(() => list.rose?.at.getUTCFullYear()).toBe(2020)
})

test.each([
  ['Confirm', 31],
  ['Cancel', 30],
])('%s ends a pending edit', async (name, height) => {
  const file = await plants()
  const list = open(file)
  const { choose, press } = await visit([file])
  await choose('fern')
  await press(name)
  await soon(() => [isPending(list), list.fern.height]).toEqual([false, height])
})

test('collections have tabs, and an edit changes one place in the file', async () => {
  const before = '{\n  "posts": [{ "id": 1 }],\n  "users": [{ "id": 7, "age": 30 }]\n}\n'
  const file = fileWith(before)
  const { page, choose, press } = await visit([file])
  await page.getByRole('tab', { name: 'users' }).click()
  await choose('7')
  await press('Edit')
  await page.getByLabel('Value as JSON').fill('{ "id": 7, "age": 31 }')
  await press('Save')
  await soon(() => fs.readFileSync(file, 'utf8')).toBe(before.replace('30', '31'))
})

test('keys and values are text, and --read-only offers no change', async () => {
  const markup = '<img src=x onerror="document.title=1">'
  const file = fileWith(
    `{ ${JSON.stringify(markup)}: ${JSON.stringify({ [markup]: markup })}, "__proto__": {} }`,
  )
  const { page, keys, choose } = await visit([file, '--read-only'])
  await soon(keys).toEqual([markup, '__proto__'])
  await choose(markup)
  await soon(() => page.locator('.tree').textContent()).toContain(markup)
  expect(await page.locator('img, aside button, #add').count()).toBe(0)
})

test('100,000 entries take only the rows in view, by keyboard and by scrolling', async () => {
  const file = newFile()
  await close(
    open(file, {
      initial: Object.fromEntries(Array.from({ length: 100_000 }, (_, n) => [`k${n}`, { n }])),
    }),
  )
  const { page, keys } = await visit([file])
  await soon(() => page.getByRole('status').textContent()).toBe('100,000 entries')
  await page
    .locator('.scroller')
    .evaluate((element) => (element.scrollTop = (element.scrollHeight - element.clientHeight) / 2))
  await soon(async () => (await keys())[0]).toMatch(/^k499\d\d$/)
  expect((await keys()).length).toBeLessThan(30)

  await page.getByRole('grid').focus()
  for (const key of ['End', 'ArrowUp']) await page.keyboard.press(key)
  await soon(() => page.locator('aside .tree').textContent()).toContain('99998')
  for (const key of ['Enter', 'Tab', 'Enter']) await page.keyboard.press(key)
  await page.locator('textarea:focus').fill('"typed"')
  await page.keyboard.press('Control+Enter')
  await soon(() => page.locator('#chosen .badge').textContent()).toBe('setted')
})

test('it follows the dark theme, and fits a narrow window', async () => {
  const { page, choose, marks } = await visit([await plants()], {
    colorScheme: 'dark',
    viewport: { width: 340, height: 640 },
  })
  await choose('fern')
  await soon(marks).toHaveLength(3)
  const look = () => [
    document.documentElement.scrollWidth,
    getComputedStyle(document.body).backgroundColor,
  ]
  expect(await page.evaluate(look)).toEqual([340, 'rgb(21, 23, 28)'])
})

test('a double click is one action, and typing is not discarded unasked', async () => {
  const file = await plants()
  const list = open(file)
  const { page, choose, press } = await visit([file])
  await choose('yew')
  await page.getByRole('button', { name: 'Commit' }).click({ clickCount: 2, delay: 200 })
  await press('Edit')
  await page.getByLabel('Value as JSON').fill('1')
  await choose('oak')
  expect([await page.getByLabel('Value as JSON').inputValue(), stateOf(list, 'yew')]).toEqual([
    '1',
    'never',
  ])
})

test('seven tabs all follow the file', async () => {
  const file = await plants()
  const { page } = await visit([file])
  const tabs = [page]
  while (tabs.length < 7) await tabs[tabs.push(await page.context().newPage()) - 1].goto(page.url())
  await tabs.shift()!.close()
  open(file).rose = {}
  for (const tab of tabs) await soon(() => tab.getByRole('status').textContent()).toBe('6 entries')
})
