// Knows which lists of this program share a storage, so that opening one sees the others' edits.
import { shared } from '../shared'
import { WeakCollection } from '../weak-collection'
import type { Saver } from './saver'

/** The open lists of this program by the `place` of their storage. */
const byPlace = shared('places', () => new Map<string, WeakCollection<Saver>>())

// A function of its own, so that the callback's scope holds no saver.
export function saversAt(place: string): WeakCollection<Saver> {
  if (!byPlace.has(place)) byPlace.set(place, new WeakCollection(() => byPlace.delete(place)))
  return byPlace.get(place)!
}

/** Has the lists that are open at `place` save. Gives a promise if some take time. */
export function letOthersSave(place: string | undefined): Promise<unknown> | undefined {
  const slow: Promise<unknown>[] = []
  for (const other of byPlace.get(place!) ?? []) {
    other.store.collect()
    if (other.store.inBatch || !other.hasUnsaved) continue
    other.saveNow()
    if (other.running && !other.storage.finish) slow.push(other.drain())
  }
  return slow.length ? Promise.all(slow) : undefined
}
