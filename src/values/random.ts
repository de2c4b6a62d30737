declare const crypto: { getRandomValues(array: Uint32Array): Uint32Array }

/** A text that nobody can guess. `randomUUID` is missing from pages that are not secure. */
export const randomText = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-')
