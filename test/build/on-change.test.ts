import { expect, test } from 'vitest'
import { bundle } from '../support/pages'
import { run } from '../support/project'

const imports = {
  mjs: `import { createList, snapshot } from 'keeplist'
    import { onChange } from 'keeplist/compat/undb/common/utils'`,
  cjs: `const { createList, snapshot } = require('keeplist')
    const { onChange } = require('keeplist/compat/undb/common/utils')`,
}

test("a page's list carries no code for on-change's method calls", async () => {
  const code = await bundle(`export { createList } from 'keeplist'`, { format: 'esm' })
  expect(code).toContain('onValidate')
  expect(code).not.toContain('isHandledMethod')
})

test.each(['mjs', 'cjs'] as const)('a list in the %s build sees its keys change', async (type) => {
  const { stdout, stderr } = await run(
    `${imports[type]}
    const list = createList({ initial: { gone: 1, toString: 2 } })
    list[''] = 3
    Object.defineProperty(list, 'defined', { value: 4 })
    delete list.gone
    onChange.unsubscribe(list)
    list.later = 5
    const heard = []
    onChange({ items: [] }, (path) => heard.push(path)).items.push(1)
    const seen = [snapshot(list), onChange.target(list), typeof list[Symbol.iterator], heard]
    console.log(JSON.stringify(seen))`,
    { type },
  )
  const entries = { toString: 2, '': 3, defined: 4, later: 5 }
  expect(stderr).toBe('')
  expect(JSON.parse(stdout)).toEqual([entries, entries, 'undefined', ['items']])
})
