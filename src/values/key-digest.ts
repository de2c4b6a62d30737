/** A short text that is the same for the same keys in any order, and almost never for others. */
export function digestOfKeys(keys: Iterable<string>): string {
  let [lows, highs] = [0, 0]
  for (const key of keys) {
    let [low, high] = [0x811c9dc5, key.length]
    for (let at = 0; at < key.length; at++) {
      low = Math.imul(low ^ key.charCodeAt(at), 0x01000193)
      high = Math.imul(high ^ (high >>> 15) ^ key.charCodeAt(at), 0x2c1b3c6d)
    }
    lows = (lows + Math.imul(low ^ (low >>> 16), 0x85ebca6b)) >>> 0
    highs = (highs + (high ^ (high >>> 13))) >>> 0
  }
  return `${lows.toString(36)}.${highs.toString(36)}`
}
