/** A timer that does not keep the program running, where the platform has such a thing. */
export function later(
  work: () => void,
  delay?: number,
  start = setTimeout,
): ReturnType<typeof setTimeout> {
  const timer = start(work, delay)
  timer.unref?.()
  return timer
}
