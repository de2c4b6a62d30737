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
])('%s may not import %s', async (file, from) => {
  expect(await faultsOf(file, from)).toEqual(['keeplist/layers'])
})

test.each([
  ['src/state/new.ts', '../core'],
  ['compat/eslist/new.ts', '../../src/drop-in-hooks'],
])('%s may import %s', async (file, from) => {
  expect(await faultsOf(file, from)).toEqual([])
})
