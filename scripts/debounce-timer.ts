// Bound into lodash.debounce at build time. It does not hand out its timers, and ordinary ones
// would hold up a script's exit.
export { later as setTimeout } from '../src/timers'
