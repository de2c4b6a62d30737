import debounceWith from 'lodash.debounce'

/** Calls `fn` with the last arguments, once `wait` milliseconds have passed without a call. */
export const debounce = <A extends unknown[]>(
  fn: (...args: A) => unknown,
  wait = 0,
): ((...args: A) => void) => debounceWith(fn, wait)

/** Calls `fn` at once, and then with the last arguments at most every `wait` milliseconds. */
export const throttle = <A extends unknown[]>(
  fn: (...args: A) => unknown,
  wait = 0,
): ((...args: A) => void) => debounceWith(fn, wait, { leading: true, maxWait: wait })
