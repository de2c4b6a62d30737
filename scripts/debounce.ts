import { build, type Plugin } from 'esbuild'

/** Builds lodash.debounce in as a module whose `setTimeout` is the one in debounce-timer.ts. */
export const boundDebounce: Plugin = {
  name: 'bound-debounce',
  setup(outer) {
    outer.onLoad({ filter: /lodash\.debounce.index\.js$/ }, async ({ path }) => {
      // A build of its own, since `inject` applies to every file in one.
      const { outputFiles } = await build({
        stdin: {
          contents: `import debounce from ${JSON.stringify(path)}\nexport default debounce`,
          resolveDir: process.cwd(),
        },
        inject: ['scripts/debounce-timer.ts'],
        bundle: true,
        format: 'esm',
        write: false,
      })
      return { contents: outputFiles[0].text }
    })
  },
}
