import path from 'node:path'
import type { Plugin } from 'esbuild'
import { assertPinned, edited, type Edit } from './pinned-source'

/** Of lodash.debounce 4.0.8. */
const HASH = '78bba4c545cab8e5'

const EDITS: Edit[] = [
  [/^/, `import { later as setTimeout } from './timers'\n`],
  ['module.exports =', 'export default'],
  // These stand in for `globalThis` and `Number` on engines that keeplist does not run on.
  [/^var (freeGlobal|freeSelf|objectProto|objectToString) = .*$/gm, ''],
  [/^var root = .*$/m, 'var root = globalThis'],
  [/^function toNumber\(.*?^}$/ms, 'var toNumber = Number'],
]

/**
 * Builds lodash.debounce in as an ES module whose `setTimeout` is `later`. It does not hand out its
 * timers, and ordinary ones would hold up a script's exit.
 */
export const boundDebounce: Plugin = {
  name: 'bound-debounce',
  setup(build) {
    build.onLoad({ filter: /lodash\.debounce.index\.js$/ }, ({ path: file }) => {
      assertPinned([file], HASH, 'scripts/debounce.ts')
      return { contents: edited(file, EDITS), resolveDir: path.resolve('src') }
    })
  },
}
