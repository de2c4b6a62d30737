// A quick hash, for telling whether a value is still the one that was stored.
import { fingerprint } from './identity'
import { isFields, isObject, type Fields } from './shape'

function mix(hash: number, part: number): number {
  const mixed = Math.imul(hash ^ part, 0x9e3779b1)
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) ^ (mixed >>> 19)
}

function hashText(text: string, seed: number): number {
  let hash = mix(seed, text.length)
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193)
  return mix(hash, hash >>> 16)
}

function hashValue(value: unknown): number {
  if (typeof value === 'string') return hashText(value, 1)
  if (typeof value === 'number' && value === (value | 0)) return mix(0x5bd1e995, value)
  if (Array.isArray(value)) return value.reduce((hash, item) => mix(hash + 1, hashValue(item)), 2)
  if (!isFields(value)) return hashText(fingerprint(value), 3)
  let sum = 4
  for (const name of Object.keys(value))
    sum = (sum + mix(hashText(name, 5), hashValue(value[name]))) | 0
  return mix(sum, 6)
}

/**
 * 32 bits that equal values share, in any order of fields. Unlike `hashOf` it builds no text, so it
 * can be taken of every row in a file. It is stored, so it must never change.
 */
export const contentHash = (value: unknown): number => hashValue(value) >>> 0

/**
 * A test that every value passes which equals one of these, and few others. It looks at one field,
 * and so spares the hashing of nearly all the rows of a file.
 */
export function mayEqualOneOf(values: unknown[]): (value: unknown) => boolean {
  const [first] = values
  const fields = isFields(first) ? Object.entries(first) : []
  const [name] = fields.find(([, field]) => typeof field === 'string') ?? fields[0] ?? ['']
  function probeOf(value: unknown): unknown {
    const probe = isObject(value) ? (value as Fields)[name] : value
    return isObject(probe) ? null : probe
  }
  const probes = new Set(values.map(probeOf))
  return (value) => probes.has(probeOf(value))
}
