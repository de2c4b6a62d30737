import fs from 'node:fs'
import { defineConfig, type Options } from 'tsup'
import { copyDeclarations, exposeDefault } from './scripts/commonjs'

// The tests build elsewhere, so that they never disturb a build in use.
const dist = process.env.KEEPLIST_DIST ?? 'dist'

const entry = {
  'main.node': 'node/main.ts',
  'main.browser': 'browser/main.ts',
  node: 'node/index.ts',
  browser: 'browser/index.ts',
  preact: 'browser/preact.ts',
  react: 'browser/react.ts',
  'compat/undb/node': 'node/compat/undb.ts',
  'compat/undb/browser': 'browser/compat/undb/index.ts',
  'compat/undb/browser/connect': 'browser/compat/undb/connect.ts',
  'compat/undb/browser/hooks': 'browser/compat/undb/hooks.ts',
  'compat/undb/preact': 'browser/compat/undb/preact.ts',
  'compat/undb/common/utils': 'src/compat/undb/utils.ts',
  'compat/local-dbstore': 'browser/compat/local-dbstore.ts',
  'compat/eslist': 'src/compat/eslist.ts',
  'compat/localrest': 'src/compat/localrest.ts',
  'compat/state-clerk': 'src/compat/state-clerk.ts',
  'compat/fakestorejs': 'node/compat/fakestorejs.ts',
  'compat/fakestorejs.browser': 'browser/compat/fakestorejs.ts',
  sync: 'src/sync/index.ts',
  server: 'node/server/index.ts',
  vue: 'browser/vue.ts',
  'compat/unrest-vue-storage': 'browser/compat/unrest/index.ts',
  'compat/vue-localstorage-reactive': 'browser/compat/vue-localstorage-reactive.ts',
  'compat/samatech-vue-store': 'browser/compat/samatech/index.ts',
  'compat/vue-diod-storage': 'browser/compat/vue-diod-storage.ts',
  amqp: 'node/amqp/index.ts',
  'compat/alchemy-ether': 'node/compat/alchemy-ether.ts',
  postgres: 'node/postgres/index.ts',
}

// Splitting gives the entry points one copy of the engine between them.
const shared: Options = {
  entry,
  target: 'es2022',
  // A platform-free entry imports the package by name, and so gets the platform's `createList`.
  external: ['keeplist'],
  splitting: true,
  // Rollup then writes the output. It drops bare imports of chunks, which bundlers warn about, and
  // spares the CommonJS from Sucrase, which turns each `?.` into slow calls.
  treeshake: { moduleSideEffects: false },
  clean: true,
  removeNodeProtocol: false,
}

export default defineConfig([
  {
    ...shared,
    entry: { ...entry, command: 'node/command/main.ts' },
    format: 'esm',
    outDir: `${dist}/esm`,
    dts: true,
    // lodash.debounce is CommonJS only. Built in as a module, it spares pages a CommonJS loader.
    noExternal: ['lodash.debounce'],
    esbuildPlugins: [
      {
        name: 'debounce-as-module',
        setup: (build) =>
          build.onLoad({ filter: /lodash\.debounce.index\.js$/ }, ({ path }) => ({
            contents: fs
              .readFileSync(path, 'utf8')
              .replace('module.exports =', 'export default')
              // Its delays are checked to be numbers, so its parser for other values can go.
              .replace(/(?<!function )toNumber\(/g, 'Number('),
          })),
      },
    ],
    async onSuccess() {
      fs.copyFileSync('node_modules/lodash.debounce/LICENSE', `${dist}/esm/lodash.debounce.LICENSE`)
    },
  },
  {
    ...shared,
    format: 'cjs',
    outDir: `${dist}/cjs`,
    // on-change is ESM only, so `require` needs it built in, and its licence goes with it.
    noExternal: ['on-change'],
    async onSuccess() {
      fs.copyFileSync('node_modules/on-change/license', `${dist}/cjs/on-change.LICENSE`)
      for (const name of Object.keys(entry)) exposeDefault(`${dist}/cjs/${name}.cjs`)
      // tsup has no hook that waits for declarations.
      process.once('exit', (code) => code || copyDeclarations(dist))
    },
  },
])
