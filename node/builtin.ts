import Module from 'node:module'

/**
 * One of Node's modules, loaded at the time of the call. `import` loads it at the start, and reads
 * every getter that it has, which loads still more. Node has `getBuiltinModule` from 20.16.
 */
export function builtin<T>(name: `node:${string}`): T {
  const { createRequire } = Module
  return (process.getBuiltinModule ?? createRequire(process.execPath))(name) as T
}
