import fs from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'esbuild'

/**
 * Builds lodash.debounce in as an ES module whose `setTimeout` is `later`. It does not hand out its
 * timers, and ordinary ones would hold up a script's exit.
 */
export const boundDebounce: Plugin = {
  name: 'bound-debounce',
  setup(build) {
    build.onLoad({ filter: /lodash\.debounce.index\.js$/ }, ({ path: file }) => ({
      contents:
        `import { later as setTimeout } from './timers'\n` +
        fs.readFileSync(file, 'utf8').replace('module.exports =', 'export default'),
      resolveDir: path.resolve('src'),
    }))
  },
}
