import fs from 'node:fs'
import { defineConfig, type Options } from 'tsup'

// The tests build elsewhere, so that they never disturb a build in use.
const dist = process.env.KEEPLIST_DIST ?? 'dist'

const entry = {
  'main.node': 'node/main.ts',
  'main.browser': 'browser/main.ts',
  node: 'node/index.ts',
  browser: 'browser/index.ts',
  preact: 'browser/preact.ts',
  react: 'browser/react.ts',
}

// Splitting gives the entry points one copy of the engine between them.
const shared: Options = {
  entry,
  target: 'es2022',
  splitting: true,
  // Rollup then writes the output. It drops bare imports of chunks, which bundlers warn about, and
  // spares the CommonJS from Sucrase, which turns each `?.` into slow calls.
  treeshake: { moduleSideEffects: false },
  clean: true,
  removeNodeProtocol: false,
}

/** Declarations are the slow part of a build, so CommonJS gets a copy of those made for ESM. */
function copyDeclarations(): void {
  for (const name of fs.readdirSync(`${dist}/esm`, { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.d.ts')) continue
    const text = fs.readFileSync(`${dist}/esm/${name}`, 'utf8')
    fs.writeFileSync(
      `${dist}/cjs/${name.replace(/ts$/, 'cts')}`,
      text.replace(/((?:from |import |import\()['"]\.[^'"]*)\.js(['"])/g, '$1.cjs$2'),
    )
  }
}

export default defineConfig([
  { ...shared, format: 'esm', outDir: `${dist}/esm`, dts: true },
  {
    ...shared,
    format: 'cjs',
    outDir: `${dist}/cjs`,
    // on-change is ESM only, so `require` needs it built in, and its licence goes with it.
    noExternal: ['on-change'],
    async onSuccess() {
      fs.copyFileSync('node_modules/on-change/license', `${dist}/cjs/on-change.LICENSE`)
      // tsup has no hook that waits for declarations.
      process.once('exit', (code) => code || copyDeclarations())
    },
  },
])
