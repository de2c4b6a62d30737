import { createRequire } from 'node:module'
import path from 'node:path'
import type { Plugin } from 'esbuild'

const FILE_STORAGE = path.resolve('node/file') + path.sep

/**
 * Has the file storage get Node's modules through node/builtin.ts. For an `import`, Node reads
 * every property of the module, and those of `node:fs` load all the streams.
 */
export const quickBuiltins: Plugin = {
  name: 'quick-builtins',
  setup(build) {
    build.onResolve({ filter: /^node:/ }, (request) =>
      request.importer.startsWith(FILE_STORAGE)
        ? { path: request.path, namespace: 'builtin' }
        : undefined,
    )
    build.onLoad({ filter: /./, namespace: 'builtin' }, ({ path: name }) => {
      const id = name.slice('node:'.length)
      const named = Object.keys(createRequire(import.meta.url)(name))
        .filter((key) => key !== id)
        .map((key) => `export const ${key} = /* @__PURE__ */ Reflect.get(${id}, '${key}')`)
      const contents = [
        "import { builtin } from './node/builtin'",
        `const ${id} = /* @__PURE__ */ builtin('${name}')`,
        `export { ${id} as default }`,
        ...named,
      ].join('\n')
      return { contents, resolveDir: '.' }
    })
  },
}
