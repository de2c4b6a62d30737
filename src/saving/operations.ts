import { storeOf, type Store } from '../core'
import { explain, KeeplistError } from '../errors'
import type { List, Status } from '../types'
import { savers, type Saver } from './saver'

async function save(saver: Saver): Promise<void> {
  // The running save may have begun before the caller's changes. Waiting also lets an open
  // transaction end, and lets callers that flush together share one save.
  await saver.running
  if (!saver.loaded) await load(saver)
  for (const store of saver.flushing) store.collect(true)
  saver.flushing.clear()
  saver.tracker.whole ||= saver.fresh && !saver.running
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
  const store = storeOf(list)
  const saver = savers.get(store)
  store.collect(!saver)
  saver?.flushing.add(store)
  await (saver ? save(saver) : store.review())
}

/**
 * As `flush`, for code that cannot await. It also folds a file's log, so that other programs can
 * read the changes. Throws if the save fails, or cannot end before this call does.
 */
export function flushSync(list: List): void {
  const store = storeOf(list)
  const saver = savers.get(store)
  const refusal = (reason: string): KeeplistError =>
    new KeeplistError('BAD_ARGUMENT', `flushSync() cannot save ${store.name} ${reason}`)
  if ([...(saver?.users?.stores ?? [store])].some((each) => each.inBatch))
    throw refusal('in the middle of a change, such as a transaction. Call it afterwards.')
  store.review(true)
  if (!saver || saver.readOnly) return
  const { saves } = saver
  saver.tracker.whole ||= saver.fresh && !saver.running
  saver.saveNow()
  if (saver.running || (saver.saves === saves && saver.hasUnsaved && !saver.error))
    throw refusal('at once, because its storage is asynchronous or busy. Use await flush(list).')
  if (saver.error) throw saver.error
  try {
    if (!saver.ended) saver.storage.rest?.()
  } catch (cause) {
    throw explain('SAVE_FAILED', `Cannot rewrite ${store.name}`, cause, 'Its log has the changes.')
  }
}

/** Resolves once the list's storage is read. Rejects if that fails; call again to retry. */
export async function ready(list: List): Promise<void> {
  const saver = savers.get(storeOf(list))
  if (saver) await load(saver)
}

/**
 * Flushes, and releases the storage. Writes throw from the moment of the call. If the save fails
 * it rejects and the list stays open, so that nothing is lost.
 */
export async function close(list: List): Promise<void> {
  const store = storeOf(list)
  const saver = savers.get(store)
  store.review(true)
  store.setClosed(true)
  if (!saver) return store.statusChanged()
  if (saver.ended) return
  return (saver.users?.close(store) ?? (saver.closing ??= shut(saver))).catch((cause) => {
    // It was destroyed meanwhile.
    if (saver.ended) return
    store.setClosed(false)
    saver.closing = undefined
    throw explain('SAVE_FAILED', `Cannot close ${store.name}`, cause, 'It stays open.')
  })
}

async function shut(saver: Saver): Promise<void> {
  // With nothing to lose, a list whose storage never opened can be closed all the same.
  await saver.running
  if (saver.loaded || saver.tracker.unsaved.size) await save(saver)
  if (!saver.ended) await saver.release()
  saver.stop()
}

/** How far saving has got. A list without storage is always `saved` until it is closed. */
export const statusOf = (list: List): Status => statusIn(storeOf(list))

export const statusIn = (store: Store): Status =>
  savers.get(store)?.status ?? (store.closed ? 'closed' : 'saved')
