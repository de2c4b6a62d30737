// A list uses on-change to see its own keys read, assigned and deleted. Most of on-change serves
// nested values and method calls, and a bundler cannot tell that a list never reaches that code.
import fs from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'esbuild'
import { assertPinned, edited, type Edit } from './pinned-source'

/** Of the source of on-change 6.0.2. */
const HASH = '76e405a1fb98c4c0'

const LIST_PROXY = path.resolve('src/core/list-proxy.ts')
const NAMESPACE = 'on-change-for-keys'

/** Removes a method of a class or an object, up to the brace at its own indentation. */
const method = (name: string): Edit => [new RegExp(`^(\\t+)${name}\\(.*?^\\1},?$`, 'ms'), '']

/** What each file loses. Tree shaking then removes whatever only these parts used. */
const CUTS: Record<string, Edit[]> = {
  'index.js': [
    // The list is no function, and it turns `defineProperty` into an assignment.
    method('apply'),
    method('defineProperty'),
    // With `isShallow`, a value is given as it is.
    ['prepareValue(value, target, property);', 'value;'],
    // Only a method call makes a clone.
    [/^import SmartClone .*$/m, ''],
    ['new SmartClone(hasOnValidate)', '{ isCloning: false }'],
    // The list's `onValidate` makes each change itself and returns false, so on-change makes none.
    [/^\t\t\tif \(\n\t+isValid\n.*?^\t\t\t}$/gms, ''],
    // Only this copy has the symbol that unsubscribes, and nothing exports it.
    [/^\t{4}if \(\n\t+property === UNSUBSCRIBE.*?^\t{4}}$/ms, ''],
    [/^onChange\.unsubscribe = .*$/m, ''],
    // The target is a plain object.
    ['isBuiltinWithMutableMethods(target)', 'false'],
  ],
  'cache.js': [
    ...[
      'defineProperty',
      'deleteProperty',
      'getAllPaths',
      'isDetached',
      'isGetInvariant',
      'isSameDescriptor',
      'setProperty',
      'unsubscribe',
      '_getDescriptorCache',
      '_getOwnPropertyDescriptor',
      '_getProperties',
      '_pathsEqual',
    ].map(method),
    // The one object that is watched has one path.
    ['this._allPathsCache = new WeakMap();', ''],
    [/\/\/ Track all paths.*?(?=let proxy)/s, ''],
  ],
  'path.js': [
    ...['after', 'get', 'initial', 'last', 'isSubPath', 'isRootPath', 'walk'].map(method),
    // The list asks for paths as arrays.
    [/^\t\tif \(key && key\.toString.*?^\t\t}$/ms, ''],
  ],
}

function assertKnownSource(source: string): void {
  const names = fs.readdirSync(source).filter((name) => name.endsWith('.js'))
  const files = names.sort().map((name) => path.join(source, name))
  assertPinned(files, HASH, 'scripts/on-change.ts')
}

/** Gives the list a copy of on-change without that code. Other importers get all of on-change. */
export const onChangeForKeys: Plugin = {
  name: NAMESPACE,
  setup(build) {
    const root = build.initialOptions.absWorkingDir ?? ''
    const source = path.resolve(root, 'node_modules/on-change/source')
    build.onStart(() => assertKnownSource(source))
    build.onResolve({ filter: /^on-change$/ }, ({ importer }) =>
      importer === LIST_PROXY ? { path: 'index.js', namespace: NAMESPACE } : undefined,
    )
    build.onResolve({ filter: /^\./, namespace: NAMESPACE }, ({ importer, path: file }) => ({
      path: path.posix.join(importer, '..', file),
      namespace: NAMESPACE,
      sideEffects: false,
    }))
    build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path: file }) => ({
      contents: edited(path.join(source, file), CUTS[file]),
    }))
  },
}
