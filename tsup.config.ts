import { defineConfig, type Options } from 'tsup'

// The tests build elsewhere, so that they never disturb a build in use.
const dist = process.env.KEEPLIST_DIST ?? 'dist'

const entry = {
  'main.node': 'node/main.ts',
  'main.browser': 'browser/main.ts',
  node: 'node/index.ts',
  browser: 'browser/index.ts',
}

// Splitting gives the entry points one copy of the engine between them.
const shared: Options = {
  entry,
  target: 'es2022',
  splitting: true,
  dts: true,
  removeNodeProtocol: false,
}

export default defineConfig([
  { ...shared, format: 'esm', outDir: `${dist}/esm`, clean: true },
  // on-change is ESM only, so `require` needs it built in.
  { ...shared, format: 'cjs', outDir: `${dist}/cjs`, clean: true, noExternal: ['on-change'] },
])
