import { expect, test } from 'vitest'
import { site } from '../support/pages'

const visit = site(`
  import * as k from 'keeplist'
  import { useList } from 'keeplist/preact'
  import { h, render } from 'preact'
  const errors = [], renders = []
  const list = k.createList('people', {
    initial: { ana: { age: 31, city: 'Porto' }, bo: { age: 12 }, cy: { age: 40 } },
    onError: (error) => errors.push(error.code),
  })
  const steps = k.history(list)
  function Adults() {
    const hits = useList(list, () => k.find(list, { age: { $gte: 18 } }, { sort: { age: 1 } }))
    renders.push(hits.map((hit) => k.keyOf(hit) + hit.age).join())
    return null
  }
  const Undo = () => String(useList(list, steps.canUndo))
  render([h(Adults), h(Undo)], document.getElementById('root'))
  Object.assign(window, { k, list, steps, errors, renders })
`)

test.each(['', `k.index(list, 'age')`])(
  'a query renders only when its result changes %s',
  async (setUp) => {
    const page = await (await visit()).tab()
    for (const code of [
      setUp,
      'list.bo.age++',
      'list.di = { age: 3 }',
      'k.commit(list)',
      'k.flush(list)',
      'try { k.transaction(list, () => { delete list.ana; throw 1 }) } catch {}',
      'k.transaction(list, () => { list.bo.age = 18; list.ana.age = 50 })',
      'steps.undo()',
    ])
      await page.evaluate(code)
    expect(await page.evaluate('renders')).toEqual(['ana31,cy40', 'bo18,cy40,ana50', 'ana31,cy40'])
  },
)

test('a view of canUndo follows edits, cancel and clear', async () => {
  const page = await (await visit()).tab()
  const seen: unknown[] = []
  for (const code of [
    'k.pending(list, () => list.bo.age++)',
    'k.cancel(list)',
    'list.bo.age++',
    'k.flush(list)',
    'steps.clear()',
  ]) {
    await page.evaluate(code)
    seen.push(await page.textContent('#root'))
  }
  expect(seen).toEqual(['true', 'false', 'true', 'true', 'false'])
})

test('a save that fills localStorage part-way restores what it had written', async () => {
  const page = await (await visit()).tab()
  await page.evaluate('k.flush(list)')
  const stored = () => page.evaluate('({ ...localStorage })')
  const before = await stored()
  await page.evaluate(`k.transaction(list, () => {
    delete list.bo
    list.ana.age = 1
    list.di = { age: 2 }
    list.cy.photo = 'x'.repeat(6e6)
  })`)
  expect(await page.evaluate('k.flush(list).catch((error) => error.code)')).toBe('SAVE_FAILED')
  expect(await stored()).toEqual(before)
  await page.evaluate('delete list.cy.photo; k.flush(list)')
  await page.reload()
  expect(await page.evaluate('k.snapshot(list)')).toEqual({
    ana: { age: 1, city: 'Porto' },
    cy: { age: 40 },
    di: { age: 2 },
  })
})

test("undo leaves another tab's work alone", async () => {
  const { tab } = await visit()
  const [ours, theirs] = [await tab(), await tab()]
  await ours.evaluate(
    'list.ana.age = list.bo.age = list.cy.age = 1; list.di = { age: 1 }; k.flush(list)',
  )
  await theirs.waitForFunction('list.di && list.ana.age + list.bo.age + list.cy.age === 3')
  await theirs.evaluate(
    `list.ana.city = 'Faro'; list.bo.age = 2; delete list.cy; list.di.age = 2; k.flush(list)`,
  )
  await ours.waitForFunction(
    `list.ana.city === 'Faro' && !list.cy && list.bo.age + list.di.age === 4`,
  )
  expect(await ours.evaluate('[steps.undo(), steps.undo(), k.snapshot(list)]')).toEqual([
    true,
    false,
    { ana: { age: 31, city: 'Faro' }, bo: { age: 2 }, di: { age: 2 } },
  ])
})
