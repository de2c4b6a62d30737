import { handleOf } from './value-proxy'
import type { Handle } from './handle'

export type Method = (this: unknown, ...args: unknown[]) => unknown
export type Implementation = (handle: Handle, ...args: never[]) => unknown

const wrappers = new Map<Method, Method>()

/** One function for each built-in method, which finds its handle through `this`. */
export function wrap(original: Method, implementation: Implementation): Method {
  let wrapper = wrappers.get(original)
  if (!wrapper) {
    wrapper = function (...args) {
      const handle = handleOf(this)
      handle?.core.assigned.onRead(handle, 'fields')
      return handle ? implementation(handle, ...(args as never[])) : original.apply(this, args)
    }
    wrappers.set(original, wrapper)
  }
  return wrapper
}

/** The built-in method of the handle's kind. */
export const native = ({ raw }: Handle, name: string): Method => Object.getPrototypeOf(raw)[name]
