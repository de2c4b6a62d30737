// Compiles test/types against the declarations, under the checks that `tsc --init` turns on. The
// source itself is not written for those, so `tsc` alone cannot tell what such a project sees.
import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const tsc = (...args) =>
  spawnSync(process.execPath, [path.join(root, 'node_modules/typescript/bin/tsc'), ...args], {
    cwd: root,
    stdio: 'inherit',
  }).status ?? 1

const { compilerOptions } = JSON.parse(fs.readFileSync(path.join(root, 'tsconfig.json'), 'utf8'))
const paths = Object.entries(compilerOptions.paths).map(([name, [file]]) => [
  name,
  [file.replace(/\.ts$/, '.d.ts')],
])
const config = {
  compilerOptions: {
    ...compilerOptions,
    paths: Object.fromEntries(paths),
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    isolatedModules: true,
    moduleDetection: 'force',
  },
  include: ['test/types'],
}

// The folder lies in the project, so that imports of other packages resolve.
const out = fs.mkdtempSync(path.join(root, '.declarations-'))
try {
  const emit = '--noEmit false --noCheck --declaration --emitDeclarationOnly --rootDir .'
  process.exitCode = tsc(...emit.split(' '), '--outDir', out)
  fs.rmSync(path.join(out, 'test'), { recursive: true, force: true })
  fs.cpSync(path.join(root, 'test/types'), path.join(out, 'test/types'), { recursive: true })
  fs.writeFileSync(path.join(out, 'tsconfig.json'), JSON.stringify(config))
  process.exitCode ||= tsc('-p', out)
} finally {
  fs.rmSync(out, { recursive: true, force: true })
}
