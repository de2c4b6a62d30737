import fs from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'esbuild'

const ENGINE = 'whole-engine'

/**
 * Puts all that `src/index.ts` exports into one chunk. esbuild would otherwise cut it wherever two
 * entry points use different parts, and Node spends about a millisecond on each file that it loads.
 */
export const oneEngineChunk = (entries: string[]): Plugin => ({
  name: 'one-engine-chunk',
  setup(build) {
    const files = new Set(entries.map((entry) => path.resolve(entry)))
    build.onResolve({ filter: new RegExp(`^${ENGINE}$`) }, () => ({
      path: path.resolve('src/index.ts'),
      sideEffects: true,
    }))
    // Modules that the same entry points reach share a chunk, whether or not they are used.
    build.onLoad({ filter: /\.ts$/ }, ({ path: file }) =>
      files.has(file)
        ? { contents: `${fs.readFileSync(file, 'utf8')}\nimport '${ENGINE}'`, loader: 'ts' }
        : undefined,
    )
  },
})
