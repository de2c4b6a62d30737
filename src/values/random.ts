declare const crypto: { getRandomValues(array: Uint32Array): Uint32Array }

/** A text that nobody can guess. `randomUUID` is missing from pages that are not secure. */
export const randomText = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-')

/** A version 4 UUID. */
export function randomUuid(): string {
  const numbers = crypto.getRandomValues(new Uint32Array(36))
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (letter, at: number) =>
    (letter === 'x' ? numbers[at] % 16 : 8 + (numbers[at] % 4)).toString(16),
  )
}
