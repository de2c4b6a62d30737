import fs from 'node:fs'
import { transformSync } from '@babel/core'
import { describe, expect, test } from 'vitest'
import { site } from '../support/pages'

const source = fs.readFileSync(new URL('pages/finding.jsx', import.meta.url), 'utf8')
const compiled = transformSync(source, {
  filename: 'finding.jsx',
  parserOpts: { plugins: ['jsx'] },
  plugins: [['babel-plugin-react-compiler', { panicThreshold: 'all_errors' }]],
}).code

const IN_REACT = `
  import { createElement as h } from 'react'
  import { createRoot, hydrateRoot } from 'react-dom/client'
  import { renderToString } from 'react-dom/server'
  let root
  const render = (node, into) => (root ??= createRoot(into)).render(node)
  window.hydrate = (into) => {
    into.innerHTML = renderToString(<App {...open()} from={18} />)
    hydrateRoot(into, <App {...lists} from={18} />)
  }`

const pageOf = (views: string, framework: string) => `
  ${views.replace(/['"]keeplist\/ui['"]/, `'keeplist/${framework}'`).replace(/['"]ui['"]/, framework === 'react' ? `'react'` : `'preact/hooks'`)}
  ${framework === 'react' ? IN_REACT : `import { h, render } from 'preact'`}
  const lists = open('users')
  const show = (from) => render(<App {...lists} from={from} />, document.getElementById('root'))
  Object.assign(window, lists, { counts, show })`

test('the React Compiler takes the components', () => {
  expect(compiled.match(/= _c\(\d+\)/g).length).toBeGreaterThanOrEqual(7)
})

describe.each([
  ['Preact', source, 'preact'],
  ['React', source, 'react'],
  ['React with its compiler', compiled, 'react'],
])('%s', (_, views, framework) => {
  const visit = site(pageOf(views, framework), { jsxFactory: 'h' })

  /** Runs the code, and gives the views' texts once they have had time to render and run effects. */
  const after = (page, code: string) =>
    page.evaluate(`(async () => {
      ${code}
      for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame)
      return [...document.querySelectorAll('p')].map((p) => p.textContent).join(' ')
    })()`)

  async function shown() {
    const page = await (await visit()).tab()
    await after(page, 'show(18)')
    await page.waitForSelector('#note')
    expect(await after(page, '')).toBe('cy0,ana1 bo 31 93 45')
    return page
  }

  test('views follow edits, included lists and their own props', async () => {
    const page = await shown()
    expect(await after(page, 'users.ana.age = 50')).toBe('ana1,cy0 bo 50 112 45')
    expect(await after(page, 'posts.p.by = "cy"')).toBe('ana0,cy1 bo 50 112 45')
    expect(await after(page, 'show(46)')).toBe('ana0 bo,cy 50 112 45')
    expect(await after(page, 'delete users.ana')).toBe(' bo,cy  62 45')
  })

  test('a view renders only when its result changes', async () => {
    const page = await shown()
    await after(page, 'users.bo.age--; users.ana = { ...users.ana }; posts.q = { by: "bo" }')
    expect(await page.evaluate('counts')).toMatchObject({ Adults: 1, Ana: 1 })
  })

  test('useCount follows the list and its props, and renders only when the number changes', async () => {
    const page = await shown()
    await after(page, 'users.ana.age++; users.bo.age--')
    expect(await page.evaluate('[count.textContent, counts.Count]')).toEqual(['2', 1])
    await after(page, 'users.bo.age = 18')
    expect(await page.textContent('#count')).toBe('3')
    await after(page, 'show(40)')
    expect(await page.textContent('#count')).toBe('1')
  })

  test('views follow an array inside a list, and what replaces it', async () => {
    const page = await shown()
    await after(page, 'db.tags.push("c")')
    expect(await page.textContent('#tags')).toBe('b,c of 3')
    await after(page, 'db.tags = ["z"]')
    expect(await page.textContent('#tags')).toBe('z of 1')
  })

  test('a selector runs for the first edit of a burst, and once for all the rest', async () => {
    const page = await shown()
    const burst = (key) => `counts.selector = 0; for (let n = 0; n < 100; n++) users.${key}.age++`
    expect(await after(page, burst('cy'))).toMatch(/ 145$/)
    expect(await page.evaluate('counts.selector')).toBe(2)
    expect(await after(page, `${burst('bo')}; users.cy.age = 7`)).toMatch(/ 7$/)
    expect(await page.evaluate('counts.selector')).toBe(2)
  })

  test('an input that shows a found row keeps its caret', async () => {
    const page = await shown()
    await page.evaluate('note.focus(), note.setSelectionRange(1, 1)')
    await page.keyboard.type('bc')
    expect(await page.evaluate('[note.value, note.selectionStart]')).toEqual(['abcd', 3])
  })

  if (framework === 'react')
    test('hydrating matches the server, and then shows what is stored', async () => {
      const page = await (await visit()).tab()
      await page.evaluate('users.bo.age = 60; posts.q = { by: "ana" }; db.tags.push("c")')
      await page.reload()
      await after(page, 'hydrate(root)')
      await expect.poll(() => after(page, '')).toBe('bo0,cy0,ana2  31 136 45')
      expect(await page.evaluate('[count.textContent, tags.textContent]')).toEqual([
        '3',
        'b,c of 3',
      ])
    })
})
