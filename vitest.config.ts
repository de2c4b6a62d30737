import os from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = (file: string): string => fileURLToPath(new URL(file, import.meta.url))

// Most test files share processes, so that the library is loaded and optimized only once in each.
// These get a process each, because they set globals or load Vue, which changes how lists are read.
const ISOLATED = ['test/{compat,page,systems}/*.test.ts', 'test/*.test.ts']

const quick = {
  globalSetup: 'test/support/build.ts',
  setupFiles: 'test/support/setup.ts',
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
          exclude: ['test/{browser,services,slow,runtimes}/**', ...ISOLATED],
          isolate: false,
        },
      },
      {
        extends: true,
        test: {
          name: 'slow',
          include: ['test/slow/**/*.test.ts'],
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
