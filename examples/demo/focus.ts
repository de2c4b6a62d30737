/**
 * Moves the focus to the first of these elements that exists, once Preact has rendered the changes
 * made so far, which it does in a microtask.
 */
export const focusOn = (...ids: string[]): void =>
  queueMicrotask(() =>
    ids
      .map((id) => document.getElementById(id))
      .find(Boolean)
      ?.focus(),
  )
