import { ESLint } from 'eslint'
import { expect, test } from 'vitest'

const eslint = new ESLint()

async function faultsOf(filePath: string, from: string) {
  const [{ messages }] = await eslint.lintText(`export * from '${from}'\n`, { filePath })
  return messages.map(({ ruleId }) => ruleId)
}

test.each([
  ['src/state/new.ts', '../core/handle'],
  ['src/core/new.ts', '../saving/saver'],
  ['src/values/new.ts', '../core'],
  ['src/saving/new.ts', '../state/rows'],
  ['src/query/new.ts', '../saving/saver'],
  ['src/sync/new.ts', '../../node/main'],
  ['node/new.ts', '../browser/storage/area'],
  ['node/new.ts', '../compat/eslist'],
  ['node/new.ts', '../src/drop-in-hooks'],
  ['compat/eslist/new.ts', '../../src/core'],
  ['compat/eslist/new.ts', '../localrest'],
  ['node/file/json/new.ts', '../format'],
  ['node/file/log/new.ts', '../open'],
  ['node/file/open/new.ts', '../format/sidecar'],
  ['node/file/disk/new.ts', '..'],
])('%s may not import %s', async (file, from) => {
  expect(await faultsOf(file, from)).toEqual(['keeplist/layers'])
})

test.each([
  ['src/state/new.ts', '../core'],
  ['node/file/open/new.ts', '../format'],
  ['compat/eslist/new.ts', '../../src/drop-in-hooks'],
])('%s may import %s', async (file, from) => {
  expect(await faultsOf(file, from)).toEqual([])
})

test('an import that closes a circle in node/ is refused, even one of types', async () => {
  const code = `export type { Writer } from './folds'\n`
  const [{ messages }] = await eslint.lintText(code, { filePath: 'node/file/open/file-state.ts' })
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(['keeplist/circles'])
  expect(messages[0].message).toContain('node/file/open/folds.ts')
})
