// A list uses on-change to see its own keys read, assigned and deleted. Most of on-change serves
// nested values and method calls, and a bundler cannot tell that a list never reaches that code.
import fs from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'esbuild'

const LIST_PROXY = path.resolve('src/core/list-proxy.ts')
const NAMESPACE = 'on-change-for-keys'

type Cut = [from: RegExp | string, to: string]

/** Removes a method of a class or an object, up to the brace at its own indentation. */
const method = (name: string): Cut => [new RegExp(`^(\\t+)${name}\\(.*?^\\1},?$`, 'ms'), '']

/** What each file loses. Tree shaking then removes whatever only these parts used. */
const CUTS: Record<string, Cut[]> = {
  'index.js': [
    // The list is no function, and it turns `defineProperty` into an assignment.
    method('apply'),
    method('defineProperty'),
    // With `isShallow`, a value is given as it is.
    ['prepareValue(value, target, property);', 'value;'],
    // Only a method call makes a clone.
    ['new SmartClone(hasOnValidate)', '{ isCloning: false }'],
  ],
  'cache.js': [
    'defineProperty',
    'isSameDescriptor',
    'isGetInvariant',
    '_getOwnPropertyDescriptor',
    '_getProperties',
  ].map(method),
  'path.js': ['after', 'initial', 'last', 'isSubPath', 'isRootPath'].map(method),
}

function cut(file: string): string {
  let code = fs.readFileSync(file, 'utf8')
  for (const [from, to] of CUTS[path.basename(file)] ?? []) {
    const rest = code.replace(from, to)
    if (rest === code) throw new Error(`${file} has no ${from}. Update scripts/on-change.ts.`)
    code = rest
  }
  return code
}

/** Gives the list a copy of on-change without that code. Other importers get all of on-change. */
export const onChangeForKeys: Plugin = {
  name: NAMESPACE,
  setup(build) {
    const source = path.resolve('node_modules/on-change/source')
    build.onResolve({ filter: /^on-change$/ }, ({ importer }) =>
      importer === LIST_PROXY ? { path: 'index.js', namespace: NAMESPACE } : undefined,
    )
    build.onResolve({ filter: /^\./, namespace: NAMESPACE }, ({ importer, path: file }) => ({
      path: path.posix.join(importer, '..', file),
      namespace: NAMESPACE,
      sideEffects: false,
    }))
    build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path: file }) => ({
      contents: cut(path.join(source, file)),
    }))
  },
}
