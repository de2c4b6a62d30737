// Picks the trees to try at one cut point: all of them where they are few, and a sample otherwise.

/** Every tree that drops all that lies deeper than `deepest`, unless there are more than `limit`. */
function enumerate(disk, deepest, limit) {
  const trees = []
  let complete = true
  for (let picks = []; trees.length < limit;) {
    let asked = 0
    trees.push(
      disk.tree((count, depth) => {
        if (depth <= deepest) return (picks[asked++] ??= { count, value: 0 }).value
        complete = false
        return 0
      }),
    )
    picks = picks.slice(0, picks.findLastIndex(({ count, value }) => value < count - 1) + 1)
    if (!picks.length) return { trees, complete }
    picks.at(-1).value++
  }
}

/**
 * Scratch files in deep folders multiply the trees and seldom matter, so they must not crowd out
 * the rest. Folders are enumerated from the top for as long as `limit` allows.
 */
export function statesOf(disk, { limit, samples }, random) {
  let best = { trees: [disk.tree(() => 0)], complete: false }
  for (let deepest = 0; !best.complete; deepest++) {
    const deeper = enumerate(disk, deepest, limit)
    if (!deeper) break
    best = deeper
  }
  if (best.complete) return best.trees
  const sampled = Array.from({ length: samples }, () => {
    // An even chance for each change would hardly ever keep most of them.
    const keeps = random(4)
    return disk.tree((count) => (random(4) < keeps ? count - 1 : random(count)))
  })
  return [...best.trees, disk.cached(), ...sampled]
}
