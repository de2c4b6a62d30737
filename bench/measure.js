export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

/** Milliseconds that `work` takes. */
export async function time(work) {
  const start = performance.now()
  await work()
  return performance.now() - start
}

/** The median result of `round`, run `most` times, or at least 3 times and for `budget` ms. */
export async function repeat(most, round, budget = 3000) {
  const results = []
  const end = performance.now() + budget
  while (results.length < most && (results.length < 3 || performance.now() < end)) {
    results.push(await round(results.length))
  }
  return median(results)
}

/** Bytes in use after a full collection, buffers included. */
export async function heap() {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc()
    await new Promise(setImmediate)
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

/** The longest gap between two turns of the event loop until `finished()`, in milliseconds. */
export async function longestStall(finished) {
  let longest = 0
  for (let last = performance.now(); !finished();) {
    await new Promise(setImmediate)
    const now = performance.now()
    longest = Math.max(longest, now - last)
    last = now
  }
  return longest
}
