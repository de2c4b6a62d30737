import type { StorageHost } from '../../../src/saving/adapter'

/**
 * Makes the function that looks for outside changes through `catchUp`. It reports no failure
 * itself: it wakes the list, whose save or refresh tries harder and says what is wrong.
 */
export function lookingWith(
  host: StorageHost,
  catchUp: (exact: boolean) => void,
): (exact: boolean) => void {
  // After a failure the list may be showing an error, which only another try clears.
  let hasFailed = false
  return (exact) => {
    try {
      catchUp(exact)
      if (hasFailed) host.wake()
      hasFailed = false
    } catch {
      if (!hasFailed || exact) host.wake()
      hasFailed = true
    }
  }
}
