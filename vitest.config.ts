import os from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = (file: string): string => fileURLToPath(new URL(file, import.meta.url))

// Most test files share processes, so that the library is loaded and optimized only once in each.
// These get a process each: they set globals, load Vue, or use drop-ins that leave lists open.
const ISOLATED = [
  'test/compat/{fakestorejs,localrest,samatech,undb,unrest*,vue-*}.test.ts',
  'test/page/*.test.ts',
  'test/vue.test.ts',
]

const SLOW = 'test/{slow,model,systems}/**/*.test.ts'

// With a worker on every core, V8's background threads only take time from the tests. These flags
// save about a quarter of it. Later versions of Node lack the second, which optimizes less eagerly.
const V8_FLAGS = [
  '--single-threaded-gc',
  ...(process.version.startsWith('v20.') ? ['--interrupt-budget=1000000'] : []),
]

const quick = {
  globalSetup: 'test/support/build.ts',
  setupFiles: 'test/support/setup.ts',
  execArgv: V8_FLAGS,
  // No quick test uses TLS, and extra certificates would slow the start of every process.
  env: { NODE_EXTRA_CA_CERTS: '' },
  // Tests often wait for a timer or the disk, and the extra worker uses that time.
  maxWorkers: os.availableParallelism() + 1,
  // Vitest needs a separate group for projects with their own number of workers.
  sequence: { groupOrder: 1 },
}

export default defineConfig({
  resolve: {
    alias: [
      { find: /^keeplist$/, replacement: source('node/main.ts') },
      { find: /^keeplist\/(node|browser)$/, replacement: source('$1/index.ts') },
      { find: /^keeplist\/(postgres|amqp)$/, replacement: source('node/$1/index.ts') },
    ],
  },
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          ...quick,
          name: 'node',
          include: ISOLATED,
        },
      },
      {
        extends: true,
        test: {
          ...quick,
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{browser,services,runtimes}/**', SLOW, ...ISOLATED],
          isolate: false,
        },
      },
      {
        extends: true,
        test: {
          name: 'slow',
          include: [SLOW],
          setupFiles: 'test/support/setup.ts',
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'runtimes',
          include: ['test/runtimes/**/*.test.ts'],
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'browser',
          include: ['test/browser/**/*.test.ts'],
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'firefox',
          include: ['test/browser/{contract,destroy,storage,writers}.test.ts'],
          env: { TEST_BROWSER: 'firefox' },
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'services',
          include: ['test/services/**/*.test.ts'],
          globalSetup: ['test/support/build.ts', 'test/support/rabbitmq.js'],
        },
      },
    ],
  },
})
