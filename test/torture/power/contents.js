// What one file may hold after a power cut, given its durable bytes and the changes since.
import { seeded } from '../support.js'
import { contentOf } from './tree.js'

const BLOCK = 4096
/** Up to this many unsynced blocks, every set of them is lost in turn. */
const FEW_BLOCKS = 4
const SAMPLED_SETS = 4

function resized(bytes, size) {
  const result = Buffer.alloc(size)
  bytes.copy(result)
  return result
}

function written(bytes, at, data) {
  const result = resized(bytes, Math.max(bytes.length, at + data.length))
  data.copy(result, at)
  return result
}

export const applied = (bytes, { at, data, size }) =>
  data === undefined ? resized(bytes, size) : written(bytes, at, Buffer.from(data, 'base64'))

function lostSets(blocks, random) {
  if (blocks.length <= FEW_BLOCKS)
    return Array.from({ length: 2 ** blocks.length }, (_, set) =>
      blocks.filter((_, index) => set & (1 << index)),
    )
  const sampled = Array.from({ length: SAMPLED_SETS }, () => blocks.filter(() => random(2)))
  return [blocks, blocks.slice(0, 1), blocks.slice(-1), [blocks[random(blocks.length)]], ...sampled]
}

/** The size has reached the disk, but some blocks hold what they did before: zeros, if new. */
function* withLostBlocks(old, current, random) {
  const stale = resized(old, current.length)
  const blockOf = (bytes, at) => bytes.subarray(at, at + BLOCK)
  const changed = []
  for (let at = 0; at < current.length; at += BLOCK)
    if (!blockOf(stale, at).equals(blockOf(current, at))) changed.push(at)
  for (const lost of lostSets(changed, random)) {
    const bytes = Buffer.from(current)
    for (const at of lost) blockOf(stale, at).copy(bytes, at)
    yield [bytes, `${lost.length} of ${changed.length} new blocks lost, the first at ${lost[0]}`]
  }
}

/**
 * The distinct contents, from the one that has none of the changes to the one that has them all.
 * A truncation is never overtaken by a later write, since that write goes to fresh blocks.
 */
export function possibleContents(durable, changes, seed) {
  const random = seeded(seed)
  const found = new Map()
  function add(bytes, how) {
    const content = contentOf(bytes, how)
    if (!found.has(content.hash)) found.set(content.hash, content)
  }

  add(durable, 'as synced')
  let [old, current] = [durable, durable]
  for (const [index, change] of changes.entries()) {
    const before = current
    current = applied(before, change)
    add(current, `${index + 1} of ${changes.length} changes`)
    if (change.data === undefined) {
      old = resized(old, Math.min(old.length, change.size))
      continue
    }
    const data = Buffer.from(change.data, 'base64')
    for (const length of [1, random(data.length || 1), data.length - 1])
      add(written(before, change.at, data.subarray(0, length)), `change ${index + 1} cut short`)
    if (changes[index + 1]?.data === undefined)
      for (const [bytes, how] of withLostBlocks(old, current, random)) add(bytes, how)
  }
  const latest = contentOf(current, changes.length ? 'all changes' : 'as synced')
  found.delete(latest.hash)
  return current.equals(durable)
    ? [latest, ...found.values(), ...(found.size ? [latest] : [])]
    : [...found.values(), latest]
}
