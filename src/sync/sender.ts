// One sender at a time among all who share a storage. Should two ever overlap, both find the
// same saved write and token, so a turn prevents needless requests more than it guards data.
import { savers } from '../saving/saver'
import { builtInOf, patienceOf } from './built-in'
import { inLongTurn, withHandOver } from './long-turns'
import type { Replica } from './replica'

/** Runs `work` as the only sender for the list's storage. Its signal aborts if that ends. */
export function asSender(
  { store, remote }: Replica,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const storage = savers.get(store)?.storage
  if (!storage) return work(signal)
  if (storage.exclusively) return storage.exclusively(() => work(signal), signal)
  const name = `keeplist-sync:${store.name}`
  return inLongTurn(name, signal, patienceOf(builtInOf(remote).timeout), (turn) =>
    withHandOver(name, () => work(turn)),
  )
}
