import fs from 'node:fs'
import { defineConfig, type Options } from 'tsup'
import { quickBuiltins } from './scripts/builtins'
import { fewChunks } from './scripts/chunks'
import { copyDeclarations, exposeDefault } from './scripts/commonjs'
import { boundDebounce } from './scripts/debounce'
import { emitDeclarations } from './scripts/declarations'
import { onChangeForKeys } from './scripts/on-change'

// The tests build elsewhere, so that they never disturb a build in use.
const dist = process.env.KEEPLIST_DIST ?? 'dist'

const entry = {
  'main.node': 'node/main.ts',
  'main.browser': 'browser/main.ts',
  node: 'node/index.ts',
  browser: 'browser/index.ts',
  preact: 'browser/preact.ts',
  react: 'browser/react.ts',
  signals: 'browser/signals.ts',
  // For its declarations and for `require`. `import` gets the minified build below.
  standalone: 'browser/standalone.ts',
  'compat/undb/node': 'compat/undb/node.ts',
  'compat/undb/browser': 'compat/undb/browser.ts',
  'compat/undb/browser/connect': 'compat/undb/connect.ts',
  'compat/undb/browser/hooks': 'compat/undb/hooks.ts',
  'compat/undb/preact': 'compat/undb/preact.ts',
  'compat/undb/common/utils': 'compat/undb/utils.ts',
  'compat/local-dbstore': 'compat/local-dbstore/index.ts',
  'compat/eslist': 'compat/eslist/index.ts',
  'compat/localrest': 'compat/localrest/index.ts',
  'compat/state-clerk': 'compat/state-clerk/index.ts',
  'compat/fakestorejs': 'compat/fakestorejs/node.ts',
  'compat/fakestorejs.browser': 'compat/fakestorejs/browser.ts',
  sync: 'src/sync/index.ts',
  server: 'node/server/index.ts',
  vue: 'browser/vue.ts',
  'compat/unrest-vue-storage': 'compat/unrest-vue-storage/index.ts',
  'compat/vue-localstorage-reactive': 'compat/vue-localstorage-reactive/index.ts',
  'compat/samatech-vue-store': 'compat/samatech-vue-store/index.ts',
  'compat/vue-diod-storage': 'compat/vue-diod-storage/index.ts',
  amqp: 'node/amqp/index.ts',
  'compat/alchemy-ether': 'compat/alchemy-ether/index.ts',
  postgres: 'node/postgres/index.ts',
}

const command = 'node/command/main.ts'

// Splitting gives the entry points one copy of the engine between them.
const shared: Options = {
  entry,
  target: 'es2022',
  // A platform-free entry imports the package by name, and so gets the platform's `createList`.
  external: ['keeplist'],
  // on-change is ESM only, and loading its many files would take much of a short script's time.
  // @hono/node-server would install all of Hono as its peer, though its listener uses none of it.
  noExternal: ['lodash.debounce', 'on-change', '@hono/node-server'],
  splitting: true,
  // Rollup then writes the output. It drops bare imports of chunks, which bundlers warn about, and
  // spares the CommonJS from Sucrase, which turns each `?.` into slow calls.
  treeshake: { moduleSideEffects: false },
  esbuildPlugins: [boundDebounce, onChangeForKeys, fewChunks([...Object.values(entry), command])],
  clean: true,
  removeNodeProtocol: false,
}

function copyLicences(format: string): void {
  fs.copyFileSync(
    'node_modules/lodash.debounce/LICENSE',
    `${dist}/${format}/lodash.debounce.LICENSE`,
  )
  fs.copyFileSync('node_modules/on-change/license', `${dist}/${format}/on-change.LICENSE`)
  fs.copyFileSync(
    'node_modules/@hono/node-server/LICENSE',
    `${dist}/${format}/hono-node-server.LICENSE`,
  )
}

export default defineConfig(({ dts }) => [
  {
    ...shared,
    entry: { ...entry, command },
    format: 'esm',
    esbuildPlugins: [quickBuiltins, ...shared.esbuildPlugins!],
    outDir: `${dist}/esm`,
    dts: dts !== false && { entry: emitDeclarations(entry) },
    onSuccess: async () => copyLicences('esm'),
  },
  {
    ...shared,
    format: 'cjs',
    outDir: `${dist}/cjs`,
    async onSuccess() {
      copyLicences('cjs')
      for (const name of Object.keys(entry)) exposeDefault(`${dist}/cjs/${name}.cjs`)
      // tsup has no hook that waits for declarations.
      process.once('exit', (code) => code || copyDeclarations(dist))
    },
  },
  {
    ...shared,
    entry: { 'keeplist.min': entry.standalone },
    format: 'esm',
    platform: 'browser',
    outDir: dist,
    splitting: false,
    treeshake: false,
    minify: true,
    // The other builds are writing below this folder.
    clean: false,
    banner: {
      js: '/*! keeplist, MIT. Includes on-change and lodash.debounce, whose MIT licences are in esm/. */',
    },
    onSuccess: async () =>
      fs.writeFileSync(`${dist}/keeplist.min.d.ts`, "export * from './esm/standalone.js'\n"),
  },
  {
    entry: { page: 'inspector/page/main.tsx' },
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    outDir: `${dist}/inspector`,
    noExternal: [/./],
    esbuildPlugins: [boundDebounce, onChangeForKeys],
    minify: true,
    clean: true,
    banner: {
      js: '/*! keeplist, MIT. Includes Preact, on-change and lodash.debounce, whose MIT licences are in this package. */',
    },
    onSuccess: async () =>
      fs.copyFileSync('node_modules/preact/LICENSE', `${dist}/inspector/preact.LICENSE`),
  },
])
