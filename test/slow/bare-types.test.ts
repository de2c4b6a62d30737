import fs from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { folder } from '../support/project'

const root = path.resolve(import.meta.dirname, '../..')

test("the main entry's declarations need neither the DOM's types nor Node's, and show no internal member", () => {
  const outDir = folder()
  const { config } = ts.readConfigFile(path.join(root, 'tsconfig.json'), ts.sys.readFile)
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root)
  const emits = {
    noEmit: false,
    declaration: true,
    emitDeclarationOnly: true,
    rootDir: root,
    outDir,
  }
  ts.createProgram([path.join(root, 'node/main.ts')], { ...options, ...emits }).emit()
  const types = fs.readFileSync(path.join(outDir, 'src/types.d.ts'), 'utf8')
  expect(types).toContain('interface Span')
  expect(types).not.toMatch(/givesNewValues|stored\?:/)

  const user = path.join(outDir, 'user.ts')
  fs.writeFileSync(
    user,
    `import { createList } from './node/main'\ncreateList('a.json', { initial: { a: 1 } }).a++`,
  )
  const bare = { ...options, lib: ['lib.es2022.d.ts'], types: [], skipLibCheck: false }
  const faults = ts.getPreEmitDiagnostics(ts.createProgram([user], bare))
  expect(faults.map(({ file, messageText }) => [file?.fileName, messageText])).toEqual([])
}, 180_000)
