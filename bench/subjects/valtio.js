import { proxy } from 'valtio/vanilla'

// Valtio stores nothing, so it takes part only in the work that is done in memory.
export default {
  fromPairs: (pairs) => proxy(Object.fromEntries(pairs)),
  read: (state, key) => state[key].age,
  write: (state, key, age) => (state[key].age = age),
  reactive: (initial) => proxy(initial),
}
