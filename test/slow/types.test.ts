import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { blocksOf, pages } from '../support/docs'
import { folder } from '../support/project'

const root = path.resolve(import.meta.dirname, '../..')

test('types are inferred and misuse does not compile, in test/types and in the docs', () => {
  const cwd = folder()
  const examples = pages.flatMap(blocksOf).filter(({ language }) => language === 'ts')
  for (const { page, line, text } of examples) {
    fs.writeFileSync(path.join(cwd, `${path.basename(page)}-${line}.ts`), text)
  }
  // One line that must fail, to show that tsc looks at these files at all.
  fs.writeFileSync(
    path.join(cwd, 'control.ts'),
    `import { createList } from 'keeplist'\ncreateList({ initial: { a: 1 } }).a = 'one'`,
  )
  const config = {
    extends: path.join(root, 'tsconfig.json'),
    include: ['.', path.join(root, 'test/types')],
  }
  fs.writeFileSync(path.join(cwd, 'tsconfig.json'), JSON.stringify(config))
  const tsc = path.join(root, 'node_modules/typescript/bin/tsc')
  const { stdout } = spawnSync(process.execPath, [tsc], { cwd, encoding: 'utf8' })
  expect(stdout.trim().split('\n')).toEqual([expect.stringMatching(/^control\.ts\(2,1\).*TS2322/)])
}, 180_000)
