import fs from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'esbuild'

/** All in `src` that Node's main entry point reaches, directly or through these. */
const ENGINE = ['src/index.ts', 'src/open.ts', 'src/values/digits.ts']

/** It alone would otherwise part the file storage from Node's `createList`. */
const FILE_STORAGE = 'node/index.ts'

const PREFIX = 'same-chunk:'

/**
 * Puts the engine into one chunk, and Node's `createList` with its storage into another. esbuild
 * would otherwise cut them wherever two entry points use different parts, and Node spends about a
 * millisecond on each file that it loads.
 */
export const fewChunks = (entries: string[]): Plugin => ({
  name: 'few-chunks',
  setup(build) {
    const byFile = new Map(entries.map((entry) => [path.resolve(entry), entry]))
    build.onResolve({ filter: new RegExp(`^${PREFIX}`) }, (request) => ({
      path: path.resolve(request.path.slice(PREFIX.length)),
      sideEffects: true,
    }))
    // Modules that the same entry points reach share a chunk, whether or not they are used.
    build.onLoad({ filter: /\.ts$/ }, ({ path: file }) => {
      const entry = byFile.get(file)
      if (!entry) return undefined
      const reached = entry === FILE_STORAGE ? [...ENGINE, 'node/main.ts'] : ENGINE
      const imports = reached.map((each) => `\nimport '${PREFIX}${each}'`).join('')
      return { contents: fs.readFileSync(file, 'utf8') + imports, loader: 'ts' }
    })
  },
})
