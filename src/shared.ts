// The number changes with the shape of shared objects, so that other releases keep their own.
const home = globalThis as Record<symbol, Map<string, unknown> | undefined>
const states = (home[Symbol.for('keeplist.shared.3')] ??= new Map())

/** State that every copy of keeplist in a program shares, such as the `import` and `require` builds. */
export function shared<T>(name: string, make: () => T): T {
  if (!states.has(name)) states.set(name, make())
  return states.get(name) as T
}
