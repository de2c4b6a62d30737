// What the inspector shows of a change, and what it asks or refuses.
import fs from 'node:fs'
import path from 'node:path'
import { close } from 'keeplist'
import { expect, test } from 'vitest'
import { fileWith, plants } from '../inspector/support'
import { open } from '../support/lists'
import { newFile, readJson } from '../support/project'
import { soon, visit } from './inspector-page'

const long = (end: string) => 'word '.repeat(900) + end

test('every changed field is marked, and the difference can be seen', async () => {
  const file = newFile()
  const cases = {
    sorted: [[3, 1, 2], [1, 2, 3], ['baseline: [3, 1, 2]']],
    moved: [[1, 0, 0], [0, 1, 0], ['baseline: [1, 0, 0]']],
    rows: [[{ id: 1 }, { id: 2 }], [{ id: 2 }, { id: 1 }], ['baseline: [{id: 1}, {id: 2}]']],
    big: [1, 1n, ['baseline: 1']],
    text: [long('cat.'), long('dog.'), ['baseline: …ord word word word word cat."']],
    bytes: [Buffer.from('ab'), Buffer.from('cd'), ['baseline: Buffer of 2 bytes, other content']],
    shifted: [[5, 7], [7, 9], ['baseline: [5, 7]']],
  }
  const entries = Object.entries<any>(cases)
  const list = open(file, {
    initial: Object.fromEntries(entries.map(([key, [x]]) => [key, { x }])),
  })
  for (const [key, [, x]] of entries) list[key].x = x
  await close(list)

  const { page, choose, marks } = await visit([file])
  const tree = () => page.locator('.tree').textContent()
  for (const [key, [, , [mark]]] of entries) {
    await choose(key)
    await soon(marks).toContain(mark)
    if (key === 'big') expect(await tree()).toContain('1n')
    if (key === 'text')
      expect(await page.locator('.tree b').allTextContents()).toEqual(['dog', 'cat'])
  }
  expect(await page.locator('.name').allTextContents()).toEqual(['x: ', '0: ', '1: ', 'was 0: '])
})

test('Esc, Close and reverting an added entry ask first', async () => {
  const file = await plants()
  const { page, choose, press } = await visit([file])
  const asked: string[] = []
  let agrees = false
  page.on(
    'dialog',
    (dialog) => (asked.push(dialog.message()), agrees ? dialog.accept() : dialog.dismiss()),
  )
  await choose('yew')
  await press('Edit')
  await page.getByLabel('Value as JSON').fill('1')
  await page.keyboard.press('Escape')
  await press('Close')
  expect([asked.length, await page.getByLabel('Value as JSON').inputValue()]).toEqual([2, '1'])
  agrees = true
  await press('Close')
  agrees = false
  await press('Revert')
  expect([asked.at(-1), readJson(file).yew.name]).toEqual([
    expect.stringContaining('for good'),
    'Yew',
  ])
  agrees = true
  await press('Revert')
  await soon(() => readJson(file).yew).toBeUndefined()
})

test('a new row gets an id, and no two rows get the same', async () => {
  const file = fileWith('{ "posts": [{ "id": 1 }, { "id": 4 }], "tags": [{ "id": "a" }] }')
  const { act } = await visit([file])
  const posts = (verb: string, key?: string, text?: string, base?: string) =>
    act({ tab: '0/posts', verb, key, text, base })
  expect(await posts('add', undefined, '{ "n": 1 }')).toEqual({ key: '5' })
  await posts('add', '9', '{}')
  await act({ tab: '0/tags', verb: 'add', key: '7', text: '{}' })
  expect(readJson(file)).toEqual({
    posts: [{ id: 1 }, { id: 4 }, { id: 5, n: 1 }, { id: 9 }],
    tags: [{ id: 'a' }, { id: '7' }],
  })

  const refused = { error: expect.stringContaining('Another row has the id') }
  await posts('edit', '1', '{ "id": 20 }', '{ "id": 1 }')
  expect(await posts('edit', '4', '{ "id": 20 }', '{ "id": 4 }')).toEqual(refused)
  const whole = { tab: '0', verb: 'edit', key: 'tags', base: JSON.stringify(readJson(file).tags) }
  expect(await act({ ...whole, text: '[{ "id": "a" }, { "id": "a" }]' })).toEqual(refused)
  const other = open(file, { at: 'posts', onWarning() {} })
  Object.values<any>(other).find(({ id }) => id === 9).id = 1
  await close(other)
  expect(await posts('revert', '1')).toEqual(refused)
})

test('the search finds field names, and entries of another shape show their value', async () => {
  const entries = Array.from({ length: 8 }, (_, n) => `"k${n}": { "n": ${n} }`)
  const { page, keys } = await visit([fileWith(`{ ${entries}, "deps": { "left-pad": "1.0" } }`)])
  await soon(() => page.locator('tbody tr').last().textContent()).toContain('left-pad')
  await page.getByLabel('Search').fill('Left-Pad ')
  await soon(keys).toEqual(['deps'])
})

test('an emptied collection keeps its tab and editor, and files of one name are told apart', async () => {
  const files = ['{ "posts": [{ "id": 1 }], "n": 1 }', '{ "posts": [], "n": 1 }'].map((text) =>
    fileWith(text),
  )
  const { page, keys, choose, press } = await visit(files)
  const names = files.map((file) => `${path.basename(path.dirname(file))}/db.json`)
  const tabs = () => page.getByRole('tab').allTextContents()
  const labels = names.flatMap((name) => [`posts (${name})`, name])
  await soon(tabs).toEqual(labels)
  await choose('1')
  await press('Edit')
  fs.writeFileSync(files[0], '{ "posts": [], "n": 1 }')
  await soon(keys).toEqual([])
  expect([await tabs(), await page.locator('textarea').count()]).toEqual([labels, 1])
})

test('a slow sort shows a busy sign, and a stopped inspector a plain message', async () => {
  const { page, press, keys, child } = await visit([await plants()])
  await soon(keys).toHaveLength(5)
  let answer!: () => void
  const held = new Promise<void>((resolve) => (answer = resolve))
  await page.route('**/rows', (route) => held.then(() => route.continue()))
  await press('height')
  await soon(() => page.getByRole('status').textContent()).toBe('Sorting…')
  expect(await page.locator('[aria-sort]').count()).toBe(0)
  answer()
  await soon(() => page.locator('[aria-sort]').count()).toBe(1)

  child.kill('SIGKILL')
  await press('name')
  await soon(() => page.getByRole('alert').allTextContents()).toEqual([
    'The inspector has stopped. Start it again to go on.',
  ])
})
