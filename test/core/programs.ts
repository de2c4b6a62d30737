// Writes random programs out of idioms, and runs them.
import { createRequire } from 'node:module'
import { inspect } from 'node:util'
import { transaction } from 'keeplist'
import { SOUND, UNSOUND } from './idioms'

const lodash = createRequire(import.meta.url)('lodash')
const AsyncFunction = (async () => {}).constructor as FunctionConstructor

export const start = (): Record<string, any> => ({
  rows: [{ n: 1, tags: [{ n: 2 }] }, { n: 3 }, { n: 3 }],
  done: [],
  a: { n: 4, rows: [{ n: 5 }, { n: 5 }, { n: 6 }], b: { n: 7 }, set: new Set([{ n: 8 }]) },
  b: { n: 7 },
  map: new Map([['a', { n: 9 }]]),
})

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null
const isRow = (value: unknown): boolean =>
  Object.prototype.toString.call(value) === '[object Object]'

/** All data and its order, read as a program reads it. */
export function dump(value: any): string {
  if (!isObject(value)) return String(value)
  const parts = isRow(value) ? Object.entries(value) : [...(value as [])]
  return `${Object.prototype.toString.call(value).slice(8, -1)}(${parts.map(dump)})`
}

function rollBack(list: object, work: () => void): void {
  const stop = new Error('stop')
  try {
    transaction(list, () => {
      work()
      throw stop
    })
  } catch (error) {
    if (error !== stop) throw error
  }
}

/** Returns the function that runs statements on `db`, and what they have seen. */
export function machine(db: object, isList = false) {
  const seen: string[] = []
  const scope = {
    db,
    held: [],
    _: lodash,
    isRow,
    atomic: (work) => (isList ? transaction(db, work) : work()),
    rolledBack: (work) => isList && rollBack(db, work),
    byN: (a, b) => (b?.n ?? 0) - (a?.n ?? 0),
    see: (value) => seen.push(dump(value)),
    // Only the numbers: a list prints its null prototype, and lines break at other places.
    print: (value) => seen.push(String(inspect(value, { depth: null }).match(/\b\d+\b/g))),
  }
  const run = (code: string, kind = AsyncFunction) =>
    kind(...Object.keys(scope), `'use strict'\n${code}`)(...Object.values(scope))
  return { run, seen, held: scope.held as object[] }
}

/** Each container that can be reached, with the code that reaches it. */
function placesIn(value: any, path: string, found = new Map<any, string>()) {
  if (!isObject(value)) return found
  found.set(value, path)
  if (value instanceof Map) value.forEach((x, key) => placesIn(x, `${path}.get("${key}")`, found))
  else if (value instanceof Set)
    [...value].forEach((x, i) => placesIn(x, `[...${path}][${i}]`, found))
  else for (const [name, x] of Object.entries(value)) placesIn(x, path + step(name), found)
  return found
}
const step = (name: string): string => (/^\d/.test(name) ? `[${name}]` : `.${name}`)

/** A program for the seed. It is run on a plain object as it is written, to pick places that exist. */
export function write(seed: number, length: number, unsound = false): string[] {
  let state = Math.imul(seed, 0x9e3779b1) || 1
  const below = (limit: number): number => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return (state >>> 0) % limit
  }
  const pick = <T>(items: T[]): T => items[below(items.length)]
  const db = start()
  const { run, held } = machine(db)
  const lines: string[] = []
  let fresh = 100

  function fill(idiom: string): string | undefined {
    const places = placesIn(db, 'db')
    const chosen: Record<string, string | undefined> = {}
    const paths: string[] = []
    function place(letter: string, fits: (value: any) => boolean): string | undefined {
      const isAssigned = new RegExp(`\\b${letter} = |\\[A, B\\] =`).test(idiom)
      const value = pick([...places.keys()].filter(fits))
      const path = places.get(value)
      if (!path || (isAssigned && /\)$|\]\[\d+\]$/.test(path))) return undefined
      // A value cannot move into itself, and a path must not change under the statement.
      const within = (a: string, b: string) =>
        a.replace(/\[\.\.\./g, '').startsWith(b.replace(/\[\.\.\./g, ''))
      if (paths.some((other) => within(path, other) || within(other, path))) return undefined
      paths.push(path)
      return !isAssigned && held.includes(value) && below(4) ? `held[${held.indexOf(value)}]` : path
    }
    const keys = below(2) ? ['a', 'b', 'c'] : ['c', 'b', 'a']
    const choose = (letter: string): string | undefined => {
      if ('AB'.includes(letter)) return place(letter, Array.isArray)
      if ('OP'.includes(letter)) return place(letter, below(3) ? isRow : (value) => value === db)
      if (letter === 'R') return place(letter, (value) => isRow(value) && value !== db)
      if ('MS'.includes(letter))
        return place(letter, (x) => x instanceof (letter === 'M' ? Map : Set))
      if ('KL'.includes(letter)) return keys.splice(below(2), 1)[0]
      return String(letter === 'N' ? fresh++ : below(3))
    }
    let complete = true
    const line = idiom.replace(/\b[A-Z]\b/g, (letter) => {
      if (letter === 'V')
        return pick([`{ n: ${fresh++} }`, '{ n: 3 }', `{ n: 1, rows: [{ n: 2 }] }`])
      complete &&= !!(chosen[letter] ??= choose(letter))
      return chosen[letter]!
    })
    return complete ? `{ ${line} }` : undefined
  }

  const add = (line: string): void => {
    lines.push(line)
    run(line.replaceAll('await 0', ''), Function)
  }
  while (lines.length < length) {
    const [value, path] = pick([...placesIn(db, 'db')])
    if (!below(3) && value !== db) add(`held[${held.length}] = ${path}`)
    else if (!below(8)) add('await 0')
    else {
      const line = fill(pick(SOUND))
      const wrapper = ['atomic', 'rolledBack'][below(10)]
      if (line) add(wrapper && !/see|print/.test(line) ? `${wrapper}(() => ${line})` : line)
    }
  }
  // An edit through each reference shows where it leads.
  const places = placesIn(db, 'db')
  held.forEach((value, at) => {
    if (places.has(value) && isRow(value)) add(`held[${at}].last = ${at}`)
    else if (places.has(value) && Array.isArray(value)) add(`held[${at}].push(${at})`)
  })
  for (let tries = 0; unsound && tries < 9; tries++) {
    const line = fill(pick(UNSOUND))
    if (line) return [...lines, line]
  }
  return lines
}
