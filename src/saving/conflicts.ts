// What happens where two writers changed one field.
import { perStore, type Store } from '../core'
import { explain, KeeplistError, quote } from '../errors'
import type { Conflict } from '../types'
import { clone, copyIn } from '../values/copy'
import { equal } from '../values/equal'
import type { Clash, Decide } from '../values/merge'

export type OnConflict = (conflict: Conflict) => unknown

/** Each list's `onConflict` option. */
export const conflictHandlers = perStore<OnConflict | undefined>('onConflict')

/** A clash as users see it: a copy, since the values in it are the list's own. */
export const conflictOf = (
  key: string,
  { field, original, local, remote, merged }: Clash,
): Conflict => clone({ key, field, original, local, remote, merged })

/** The handler's answer, as a value that can be stored. */
export const ask = (store: Store, handler: OnConflict, conflict: Conflict): unknown =>
  copyIn(handler(conflict), {
    path: () => `onConflict for ${store.pathOf(conflict.key)}`,
    plainJson: store.options.plainJson,
  })

export function conflictError(store: Store, conflict: Conflict): KeeplistError {
  const { key, field, local, remote, merged } = conflict
  const side = equal(merged, local) ? 'local' : equal(merged, remote) ? 'remote' : 'merged'
  const message =
    `${field && `${quote(field)} of `}${store.pathOf(key)} was changed both here and remotely. ` +
    `The ${side} value is kept, and this error's cause holds both. Pass "onConflict" to decide.`
  return new KeeplistError('CONFLICT', message, conflict)
}

/** Settles the conflicts of one operation, and warns of them once its records are in place. */
export class Conflicts {
  readonly #news: (() => void)[] = []

  constructor(private readonly store: Store) {}

  /** Without an `onConflict`, or if that fails, the default is kept and is warned of. */
  at(key: string): Decide {
    const { store } = this
    const handler = conflictHandlers.get(store)
    return (clash) => {
      try {
        if (handler) return ask(store, handler, conflictOf(key, clash))
      } catch (cause) {
        const error = explain('LISTENER_FAILED', 'onConflict failed', cause, 'The default is kept.')
        this.#news.push(() => store.report(error))
      }
      this.#news.push(() => store.warn(conflictError(store, conflictOf(key, clash))))
      return clash.merged
    }
  }

  announce(): void {
    for (const tell of this.#news.splice(0)) tell()
  }
}
