import os from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = (file: string): string => fileURLToPath(new URL(file, import.meta.url))

// Test files in these folders share processes and loaded modules. A test that mocks `fs`, sets a
// global or imports a Vue entry point would affect the others, so it belongs in another folder.
const SHARED =
  'test/{build,contract,core,docs,editing,inspector,model,query,server,state,sync,values}/**'

const quick = {
  globalSetup: 'test/support/build.ts',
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
          include: ['test/**/*.test.ts'],
          exclude: [
            'test/browser/**',
            'test/services/**',
            'test/slow/**',
            'test/runtimes/**',
            SHARED,
          ],
        },
      },
      {
        extends: true,
        test: {
          ...quick,
          name: 'shared',
          include: [`${SHARED}/*.test.ts`],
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
