import fs from 'node:fs'
import path from 'node:path'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { boundDebounce } from '../../scripts/debounce'
import { onChangeForKeys } from '../../scripts/on-change'
import { edited } from '../../scripts/pinned-source'
import { bundle } from '../support/pages'
import { folder, run } from '../support/project'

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

test.each([
  ['on-change', 'source/cache.js', onChangeForKeys],
  ['lodash.debounce', 'index.js', boundDebounce],
])('the build refuses any change to the source of %s', async (name, file, plugin) => {
  const root = folder()
  const copy = path.join(root, 'node_modules', name)
  fs.cpSync(fs.realpathSync(path.resolve('node_modules', name)), copy, { recursive: true })
  const attempt = () =>
    build({
      stdin: { contents: `export { default } from '${name}'`, resolveDir: root },
      absWorkingDir: root,
      bundle: true,
      write: false,
      logLevel: 'silent',
      plugins: [plugin],
    })
  await attempt()
  fs.appendFileSync(path.join(copy, file), '// Every edit still applies.\n')
  await expect(attempt()).rejects.toThrow(/has changed\. Check each edit/)
})

test('an edit that finds nothing to change fails the build', () => {
  expect(() => edited('package.json', [['no such text', '']])).toThrow(/has no no such text/)
})
