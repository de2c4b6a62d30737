import { close, createList, KeeplistError } from 'keeplist'
import { expect, onTestFinished } from 'vitest'

/** `createList`, closed when the test ends. */
export function open(...args: any[]): Record<string, any> {
  const list = createList(...args)
  onTestFinished(() => close(list).catch(() => {}))
  return list
}

/** `open` on the file if there is one, and in memory otherwise. */
export const openAt = (path: string | undefined, options = {}) =>
  path ? open(path, options) : open(options)

/** The `KeeplistError` that `work` throws. */
export function thrown(work: () => unknown): KeeplistError {
  try {
    work()
  } catch (error) {
    expect(error).toBeInstanceOf(KeeplistError)
    return error as KeeplistError
  }
  throw new Error('Nothing was thrown')
}
