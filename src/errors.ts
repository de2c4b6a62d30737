/** What went wrong. Later releases may add codes. */
export type ErrorCode =
  | 'BAD_ARGUMENT'
  | 'BAD_OPTION'
  | 'BAD_KEY'
  | 'BAD_FILTER'
  | 'DUPLICATE'
  | 'NO_ENTRY'
  | 'UNSTORABLE'
  | 'INVALID'
  | 'CLOSED'
  | 'DESTROYED'
  | 'READ_ONLY'
  | 'UNREADABLE'
  | 'TOO_LARGE'
  | 'NEWER_VERSION'
  | 'MIGRATION_FAILED'
  | 'SAVE_FAILED'
  | 'SET_ASIDE'
  | 'LISTENER_FAILED'
  | 'SYNC_FAILED'
  | 'CONFLICT'
  | 'BROKER_FAILED'
  | 'NOT_STORED'
  | 'STALE_STATE'
  | 'UNKNOWN_VERSION'

/** Every error keeplist raises. The message names the key or file, and the remedy. */
export class KeeplistError extends Error {
  override readonly name = 'KeeplistError'

  constructor(
    readonly code: ErrorCode,
    message: string,
    cause?: unknown,
  ) {
    super(message, cause === undefined ? undefined : { cause })
  }

  // A program can load both the ESM and the CommonJS build, each with its own class.
  static override [Symbol.hasInstance](value: unknown): boolean {
    return (value as Error | undefined)?.name === 'KeeplistError'
  }
}

/** What a storage throws, or passes to `host.fail`, on finding that its list was destroyed. */
export const destroyed = (name: string): KeeplistError =>
  new KeeplistError(
    'DESTROYED',
    `${name} was destroyed, so this list is closed and saves nothing more. Start a new one with createList().`,
  )

export const messageOf = (cause: unknown): string => (cause as Error)?.message || String(cause)

export const quote = (text: unknown): string => JSON.stringify(text)

/** Wraps a foreign error as `<what>: <its message>. <remedy>`; our own pass through. */
export function explain(
  code: ErrorCode,
  what: string,
  cause: unknown,
  remedy: string,
): KeeplistError {
  if (cause instanceof KeeplistError) return cause
  return new KeeplistError(code, `${what}: ${messageOf(cause)}. ${remedy}`, cause)
}
