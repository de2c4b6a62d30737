/** Milliseconds on a clock that is never set. `performance.now` would have Node load 11 modules. */
export function steadyTime(): number {
  const [seconds, nanoseconds] = process.hrtime()
  return seconds * 1000 + nanoseconds / 1e6
}
