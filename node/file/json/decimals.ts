// A decimal with more digits than a double is read as the nearest double. When that double is
// written anew, because its row was moved or restored, it gets its digits back from here.
import { childrenOf, isContainer } from '../../../src/values/shape'

/** The text of each long decimal by its double, or `undefined` where two texts share one. */
export type Decimals = Map<number, string | undefined>

/** A program can come upon a double with fewer digits, such as 0.1, by itself. */
const DISTINCTIVE = 14

const digitCount = (value: number): number => value.toExponential().replace(/e.*|\D/g, '').length

export function decimalsOf(texts: string[]): Decimals {
  const decimals: Decimals = new Map()
  for (const text of texts) {
    if (!/^-?[\d.]+(e[+-]?\d+)?$/i.test(text) || !/[.e]/i.test(text)) continue
    const value = Number(text)
    if (digitCount(value) < DISTINCTIVE) continue
    decimals.set(value, decimals.has(value) && decimals.get(value) !== text ? undefined : text)
  }
  return decimals
}

/** The texts of the long decimals that `data` holds. */
export function decimalsIn(data: unknown, decimals: Decimals): string[] {
  const texts = new Set<string>()
  function visit(part: unknown): void {
    const text = decimals.get(part as number)
    if (text) texts.add(text)
    if (isContainer(part)) childrenOf(part).forEach(visit)
  }
  if (decimals.size) visit(data)
  return [...texts]
}
