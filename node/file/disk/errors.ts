// Failures of file-system calls, by their codes.
import { isDeletedButOpen } from './open-files'
import { sleepNow } from './sleep'

export const hasCode = (error: unknown, ...codes: string[]): boolean =>
  codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '')

export const isWindows = (): boolean => process.platform === 'win32'

/**
 * Windows refuses a name while its file is deleted but still open somewhere, and a file while a
 * virus scanner has it. It gives the same code for a lack of permission.
 */
export const mayBeInUse = (error: unknown): boolean =>
  isWindows() && hasCode(error, 'EPERM', 'EBUSY')

/** Pauses before a call that Windows refused is tried again, in milliseconds. */
const RETRIES = [1, 2, 5, 10, 20, 40, 80]

/** The result of `work`, or `undefined` if it fails with one of these codes. It may run again. */
export function unless<T>(codes: string[], work: () => T): T | undefined {
  for (let tries = 0; ; tries++) {
    try {
      return work()
    } catch (error) {
      if (hasCode(error, ...codes)) return undefined
      if (!mayBeInUse(error) || tries === RETRIES.length) throw error
      // Waiting would not help: the name stays until this program closes the file.
      if (codes.includes('ENOENT') && isDeletedButOpen((error as NodeJS.ErrnoException).path))
        return undefined
      sleepNow(RETRIES[tries])
    }
  }
}

export const ifPresent = <T>(work: () => T): T | undefined => unless(['ENOENT'], work)

/** Runs `work`, and on Windows again for a short while if its file may be in use. */
export const withRetries = <T>(work: () => T): T => unless([], work)!

/** For tidying up, whose failure must not hide the outcome of the real work. */
export function quietly(work: () => void): void {
  try {
    work()
  } catch {
    // What is left behind is harmless, and a later save clears it.
  }
}
