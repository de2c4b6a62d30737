import { describe, expect, test } from 'vitest'
import { site } from '../support/pages'

describe('storage', () => {
  const visit = site(`window.undb = require('keeplist/compat/undb')
    window.same = undb === require('keeplist/compat/undb/browser')
    window.turn = () => new Promise((resolve) => setTimeout(resolve))
    window.reported = []
    console.error = (error) => reported.push(error.code)`)

  test('the item is the bare object, and clear removes the others', async () => {
    const page = await (await visit()).tab()
    expect(
      await page.evaluate(`(async () => {
        localStorage.other = 1
        localStorage.app = '{"a":1}'
        undb({ path: 'app', clear: true, initial: { a: 0, b: [] } })[0].b.push(new Date(0))
        await turn()
        return [same, { ...localStorage }]
      })()`),
    ).toEqual([true, { app: '{"a":1,"b":["1970-01-01T00:00:00.000Z"]}' }])
  })

  test('two linked stores with one path store a push once', async () => {
    const page = await (await visit()).tab()
    expect(
      await page.evaluate(`(async () => {
        const [a, b] = [0, 1].map(() => undb({ path: 'app', initial: { items: [] } }))
        a[2](b)
        for (const [db] of [a, b]) db.items.push(1), await turn(), await turn()
        return [JSON.stringify(a[0]), JSON.stringify(b[0]), localStorage.app]
      })()`),
    ).toEqual(Array(3).fill('{"items":[1,1]}'))
  })

  test('a damaged item is reported and kept', async () => {
    const page = await (await visit()).tab()
    await page.evaluate(`localStorage.app = '{"a":'; undb({ path: 'app', initial: { n: 1 } })`)
    expect(await page.evaluate(`[reported, Object.values(localStorage).sort()]`)).toEqual([
      ['UNREADABLE', 'SET_ASIDE'],
      ['{"a":', '{"n":1}'],
    ])
  })

  test('db outlives a cleared storage, and a debounced change a reload', async () => {
    const page = await (await visit()).tab()
    await page.evaluate(`const [db] = undb({ path: 'app', debounce: 60000, initial: { a: 1 } })
      localStorage.clear()
      db.b = 2`)
    await page.reload()
    expect(await page.evaluate('localStorage.app')).toBe('{"a":1,"b":2}')
  })

  test('another tab and another database of the page are followed', async () => {
    const { tab } = await visit()
    const [one, two] = [await tab(), await tab()]
    await one.evaluate(`[window.db] = undb({ path: 'app', onChange: () => (window.heard = true) })`)
    await two.waitForFunction('localStorage.app')
    await two.evaluate(`undb({ path: 'app' })[0].a = 1; undb({ path: 'app' })[0].b = 2`)
    await one.waitForFunction('window.heard && db.b')
    expect(await one.evaluate('JSON.stringify(db)')).toBe('{"a":1,"b":2}')
  })
})

describe.each([
  [
    'React',
    `const h = require('react').createElement
    const render = (node, root) => require('react-dom/client').createRoot(root).render(node)
    const connect = require('keeplist/compat/undb/browser/connect')
    const { useState, createUseState } = require('keeplist/compat/undb/browser/hooks')`,
  ],
  [
    'Preact',
    `import { h, render } from 'preact'
    import { connect, useState, createUseState } from 'keeplist/compat/undb/preact'`,
  ],
])('with %s', (_name, imports) => {
  const visit = site(`${imports}
    const [shared, onChange] = require('keeplist/compat/undb')({ initial: { n: 0 } })
    const useShared = createUseState(onChange)
    const button = (id, state, label = '') => h('button', { id, onClick: () => state.n++ }, label, state.n)
    const Labelled = ({ id, children }) => button(id, shared, children)
    const Connected = connect(onChange, { sync: true })(Labelled)
    const FromElement = connect(onChange)(h(Labelled, { id: 'element' }))
    const Hooked = () => button('hooked', useShared())
    const Local = () => button('local', useState({ n: 10 }))
    const Kept = () => button('kept', useState({ path: 'kept', initial: { n: 20 } }))
    const Bare = () => {
      const db = useState({ path: 'bare' })
      return h('a', { id: 'bare', onClick: () => (db.n = 1) }, 'n', db.n)
    }
    render(
      h('div', null, h(Connected, { id: 'connected' }, 'n='), h(FromElement), h(Hooked), h(Local), h(Kept), h(Bare)),
      document.getElementById('root'),
    )`)

  test('connected components and hooks re-render on change', async () => {
    const page = await (await visit()).tab()
    for (const id of ['connected', 'hooked', 'local', 'kept', 'bare']) await page.click(`#${id}`)
    await expect
      .poll(() => page.locator('button').allTextContents())
      .toEqual(['n=2', '2', '2', '11', '21'])
    expect(await page.evaluate('localStorage.kept')).toBe('{"n":21}')
    await expect.poll(() => page.evaluate('localStorage.bare')).toBe('{"n":1}')
  })
})
