export const keyAt = (n) => `u${n}`
export const emailAt = (n) => `user${n}@example.org`

/** Five fields, about 90 bytes as JSON. A city, and an age, each belong to 1% of the entries. */
export const rowAt = (n) => ({
  name: `User ${n}`,
  email: emailAt(n),
  age: n % 100,
  city: `City ${(n * 7) % 100}`,
  active: n % 2 === 0,
})

/** Parsed from JSON, so that its strings are flat, as real data's are. */
export const pairsOf = (size) =>
  JSON.parse(JSON.stringify(Array.from({ length: size }, (_, n) => [keyAt(n), rowAt(n)])))

/** The same rows with ids, as the array of a file in lowdb's shape. */
export const postsOf = (size) => Array.from({ length: size }, (_, id) => ({ id, ...rowAt(id) }))

/** Each number below `size` once, in a fixed, scattered order. */
export const scattered = (size) => Array.from({ length: size }, (_, n) => (n * 7919) % size)
