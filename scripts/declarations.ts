// tsup would compile the project anew for each folder that has an entry point, which takes over a
// minute. So `tsc` writes the declarations once, and tsup only bundles them.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'

/** Writes a declaration for each source file, and returns those of the entry points by name. */
export function emitDeclarations(entry: Record<string, string>): Record<string, string> {
  // Inside the project, where their imports of packages resolve.
  const folder = fs.mkdtempSync('.declarations-')
  process.once('exit', () => fs.rmSync(folder, { recursive: true, force: true }))
  const flags = '--noEmit false --declaration --emitDeclarationOnly --noCheck --rootDir .'
  execFileSync(
    process.execPath,
    ['node_modules/typescript/bin/tsc', ...flags.split(' '), '--outDir', folder],
    { stdio: 'inherit' },
  )
  return Object.fromEntries(
    Object.entries(entry).map(([name, file]) => [
      name,
      path.posix.join(folder, file.replace(/\.ts$/, '.d.ts')),
    ]),
  )
}
