import { perStore, storeOf } from '../core'
import { destroyed, explain, KeeplistError } from '../errors'
import type { List } from '../types'
import { hostOf } from './host'
import { close } from './operations'
import { saversAt } from './places'
import { savers, type Saver } from './saver'
import { forgetTurns } from './turns'

/** The call that is running or has succeeded. A second one must not remove a newer list's data. */
const removals = /* @__PURE__ */ perStore<Promise<void>>('removals')

/**
 * Closes the list without saving, and removes all that it stored. Other lists on that data close
 * too, and report `DESTROYED`. If removing fails it rejects, and can be called again.
 */
export async function destroy(list: List): Promise<void> {
  const store = storeOf(list)
  if (store.options.readOnly)
    throw new KeeplistError(
      'READ_ONLY',
      `${store.name} is read-only. Open it without "readOnly" to destroy it.`,
    )
  if (store.inTransaction)
    throw new KeeplistError('BAD_ARGUMENT', 'destroy() cannot run inside a transaction.')
  const saver = savers.get(store)
  if (!saver) return close(list)
  if (saver.wasDestroyedElsewhere) return
  if (!removals.has(store)) {
    const removal = remove(saver).catch((cause) => {
      removals.delete(store)
      const remedy = 'It is closed, but its data may remain. Call destroy() again.'
      throw explain('SAVE_FAILED', `Cannot destroy ${store.name}`, cause, remedy)
    })
    removals.set(store, removal)
  }
  return removals.get(store)
}

async function remove(saver: Saver): Promise<void> {
  const { storage, store } = saver
  const error = destroyed(store.name)
  // A caller of `flush` or `ready` must not be told that all went well.
  if (saver.isBehind || !saver.loaded) saver.error = error
  saver.stop()
  try {
    if (saver.running || saver.released) await Promise.allSettled([saver.running, saver.released])
    await (storage.destroy ? storage.destroy() : removeRecords(saver, error))
    for (const turn of ['sync', 'feed']) await forgetTurns(`keeplist-${turn}:${store.name}`)
  } finally {
    await saver.release()
  }
}

/** Empties a storage that has no `destroy`, by saving the removal of every record. */
async function removeRecords(saver: Saver, error: KeeplistError): Promise<void> {
  const { storage, store } = saver
  const others = storage.place ? [...saversAt(storage.place)] : []
  for (const other of others) other.fail(error)
  await Promise.all(others.map((other) => other.running))
  // Other writers may have added records that this list never saw.
  const stored = await storage.load(hostOf(saver))
  if (!stored) return
  const loaded = Array.from(stored.records, ({ key }) => key)
  const keys = (): string[] => [
    ...new Set([...loaded, ...store.keys(), ...saver.tracker.unsavedKeys()]),
  ]
  await storage.save({
    urgent: false,
    awaited: true,
    whole: true,
    keys,
    size: () => keys().length,
    take: (all) => (all ? [] : keys().map((key) => ({ key, order: 0 }))),
    takeParts: () => [],
  })
}
