import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { site } from '../support/pages'

const source = fs.readFileSync(new URL('pages/bindings.jsx', import.meta.url), 'utf8')
const names = [...source.matchAll(/^ {4}async '(.+)'\(\)/gm)].map((match) => match[1])

describe.each([
  ['Preact 11', 'preact', {}, ['']],
  ['Preact 10', 'preact', { preact: 'preact10' }, ['']],
  ['React 19', 'react', {}, ['', '#strict']],
  ['React 18', 'react', { react: 'react18', 'react-dom': 'react-dom18' }, ['', '#strict']],
])('%s', (_, framework, alias, modes) => {
  const visit = site(`require('./browser/pages/${framework}')`, { alias, jsxFactory: 'h' })

  test.each(modes)('keeps every promise of the bindings, and the caret %s', async (mode) => {
    const { context, url } = await visit()
    const page = await context.newPage()
    await page.goto(url + mode)
    expect(names.length).toBeGreaterThan(10)
    for (const name of names) {
      const failure = await page.evaluate(`keep(${JSON.stringify(name)})`).catch(String)
      expect.soft(failure, name).toBeUndefined()
    }

    await page.evaluate('showInputs()')
    for (const id of ['entry', 'connected', 'local']) {
      await page.evaluate(`${id}.focus(), ${id}.setSelectionRange(1, 1)`)
      await page.keyboard.type('bc')
      expect(await page.evaluate(`[${id}.value, ${id}.selectionStart]`), id).toEqual(['abcd', 3])
    }
  })
})
