/** Moves the focus once Preact has rendered the changes made so far, which it does in a microtask. */
export const focusOn = (id: string): void =>
  queueMicrotask(() => document.getElementById(id)?.focus())
