import { explain } from '../errors'
import { storeOf } from '../list/registry'
import type { List, Status } from '../types'
import type { Saver } from './saver'

async function save(saver: Saver): Promise<void> {
  // The running save may have begun before the caller's changes. Waiting also lets an open
  // transaction end, and lets callers that flush together share one save.
  await saver.running
  if (!saver.loaded) await load(saver)
  saver.ledger.whole ||= saver.fresh && !saver.running
  saver.run(false, true)
  await saver.running
  if (saver.error) throw saver.error
}

async function load(saver: Saver): Promise<void> {
  if (saver.loaded) return
  saver.run()
  await saver.running
  if (!saver.loaded) throw saver.error
}

/**
 * Resolves when every change made before the call is durable. Rejects if the save fails; the
 * changes then stay in memory and saving is retried.
 */
export async function flush(list: List): Promise<void> {
  const { saver } = storeOf(list)
  if (saver) await save(saver)
}

/** Resolves once the list's storage is read. Rejects if that fails; call again to retry. */
export async function ready(list: List): Promise<void> {
  const { saver } = storeOf(list)
  if (saver) await load(saver)
}

/**
 * Flushes, and releases the storage. Writes throw from the moment of the call. If the save fails
 * it rejects and the list stays open, so that nothing is lost.
 */
export async function close(list: List): Promise<void> {
  const store = storeOf(list)
  const { saver } = store
  store.closed = true
  if (!saver) return store.statusEvents.emit({ keys: [], source: 'local' })
  return (saver.closing ??= shut(saver).catch((cause) => {
    store.closed = false
    saver.closing = undefined
    throw explain('SAVE_FAILED', `Cannot close ${store.name}`, cause, 'It stays open.')
  }))
}

async function shut(saver: Saver): Promise<void> {
  // With nothing to lose, a list whose storage never opened can be closed all the same.
  await saver.running
  if (saver.loaded || saver.ledger.unsaved.size) await save(saver)
  await saver.storage.close?.()
  saver.ended = true
  saver.debounced.cancel()
  saver.unguard()
  saver.update()
}

/** How far saving has got. A list without storage is always `saved` until it is closed. */
export function statusOf(list: List): Status {
  const store = storeOf(list)
  return store.saver?.status ?? (store.closed ? 'closed' : 'saved')
}
