import observe from 'on-change'

export { link } from './open'
export { debounce, throttle } from '../shared/timing'

/** on-change itself: a proxy of `object` that calls `listener` during each change. */
export const onChange = observe as <T extends object>(
  object: T,
  listener: (path: string, value: unknown, previous: unknown) => void,
  options?: object,
) => T
