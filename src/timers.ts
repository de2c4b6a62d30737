/** A timer that does not keep the program running, where the platform has such a thing. */
export function later(work: () => void, delay?: number): ReturnType<typeof setTimeout> {
  const timer = globalThis.setTimeout(work, delay)
  timer.unref?.()
  return timer
}

/** The wait before a retry: `first` milliseconds, doubled for each earlier failure up to `longest`. */
export const backoff = (failures: number, first = 100, longest = 5000): number =>
  Math.min(first * 2 ** failures, longest)

/** Shortens a wait by up to half, so that many clients do not all come back at once. */
export const jittered = (delay: number): number => delay * (0.5 + Math.random() / 2)

/** Resolves after a while, or as soon as `signal` aborts. */
export const pause = (delay: number, signal: AbortSignal): Promise<void> =>
  new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer)
      signal.removeEventListener('abort', end)
      resolve()
    }
    const timer = setTimeout(end, signal.aborted ? 0 : delay)
    signal.addEventListener('abort', end)
  })
