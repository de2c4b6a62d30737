import { expect, test } from 'vitest'
import { blocksFor, withChecks } from '../support/docs'
import { bundle, site } from '../support/pages'

const visit = site('')

test.each(blocksFor('page'))('the example at $page:$line does what it shows', async (block) => {
  const script = await bundle(`${withChecks(block)}\nexport {}`, {
    format: 'esm',
    jsx: 'automatic',
    jsxImportSource: block.text.includes('keeplist/react') ? 'react' : 'preact',
  })
  const page = await (await visit()).tab()
  const shown: unknown[][] = []
  await page.exposeFunction('compare', (...pair: unknown[]) => void shown.push(pair))
  await page.evaluate(`window.$assert = { deepStrictEqual: compare }
    import(URL.createObjectURL(new Blob([${JSON.stringify(script)}], { type: 'text/javascript' })))
      .then(() => {})`)
  await expect.poll(() => shown.length).toBe(block.text.split('// => ').length - 1)
  for (const [actual, expected] of shown) expect(actual).toEqual(expected)
  if (block.language.endsWith('x')) await expect.poll(() => page.innerHTML('#root')).not.toBe('')
})
