import { keyIn, readRows, type Store } from '../core'
import { KeeplistError } from '../errors'
import { equal } from '../values/equal'
import type { Batch, StorageHost } from './adapter'
import { Conflicts } from './conflicts'
import { receive } from './incoming'
import { mergeRecords } from './merge-records'
import { replay, trailsOf } from './replay'
import type { Saver } from './saver'

/** The changes that a storage gets for one save. */
export const batchOf = ({ tracker, locked }: Saver, urgent: boolean, awaited: boolean): Batch => ({
  urgent,
  awaited,
  underLock: locked?.isWaiting ? () => locked.run() : undefined,
  get whole() {
    return tracker.whole
  },
  keys: () => [...tracker.unsaved.keys()],
  size: () => tracker.unsaved.size,
  take: (all) => tracker.take(all),
  takeParts: () => tracker.takeParts(),
})

/** The view of a list that its storage gets. A link can give the saver another `store`. */
export function hostOf(saver: Saver): StorageHost {
  const { tracker } = saver
  const serializer = tracker.options.serializer ?? JSON
  /** A storage that tidies up as it closes would write the empty list over the data. */
  function wholeList(): Store {
    if (!saver.hasRefusedData) return saver.store
    throw new KeeplistError('CLOSED', `${saver.store.name} failed to open, so it holds no data.`)
  }
  return {
    version: tracker.version,
    isJson: serializer === JSON,
    parse: (text) => serializer.parse(text),
    stringify(data) {
      const text = serializer.stringify(data)
      if (serializer === JSON || (typeof text === 'string' && equal(data, serializer.parse(text))))
        return text
      throw new Error('the serializer does not read back what it writes')
    },
    adopt(data) {
      const rows = [...readRows(saver.store, data, true)]
      if (Array.isArray(data) && rows.some(([, record]) => record.baseline === undefined)) {
        throw new KeeplistError(
          'UNREADABLE',
          `${saver.store.name} holds an array. Pass the "key" option, naming a field that every item has.`,
        )
      }
      return rows.map(([key, { value }]) => ({ key, value }))
    },
    keyOf: saver.store.options.key === undefined ? undefined : (value) => keyIn(saver.store, value),
    suggestKey: (field) => saver.store.suggestKey(field),
    receive(stored) {
      saver.locked?.takeBack()
      receive(tracker, stored)
      saver.users?.update()
      if (stored.overwritten || tracker.whole) saver.schedule()
    },
    report: (error, isWarning) => (isWarning ? saver.store.warn(error) : saver.store.report(error)),
    fail: (cause) => saver.fail(cause),
    wake: () => saver.wake(),
    keys: () => [...wholeList().keys()],
    parts: () =>
      wholeList()
        .parts()
        .map((part) => ('key' in part ? part.key : part)),
    saved: (key) => tracker.encode(key, tracker.saved(key)),
    lastOrder: () => tracker.lastOrder,
    current: (all) =>
      Array.from(all ? wholeList().keys() : tracker.unsavedKeys(), (key) =>
        tracker.encode(key, tracker.current(key)),
      ),
    inDoubt() {
      const [stored, { locked, saves }] = [tracker.inDoubt(), saver]
      return () => {
        if (saver.saves === saves) locked?.keep()
        stored()
      }
    },
    expectEchoes: (keys) => keys.forEach((key) => tracker.noteEcho(key)),
    merge(...records) {
      const [{ key }, conflicts] = [records[0], new Conflicts(saver.store)]
      const held = records.map((record) => tracker.decode(record))
      const [base, later, earlier] = held.map((record) => tracker.defaults.fill(key, record))
      const merged = mergeRecords(base, later, earlier, { decide: conflicts.at(key) })
      // A handler may save, so it must not run before the storage has stored the result.
      queueMicrotask(() => conflicts.announce())
      return tracker.encode(key, merged, mergeRecords(held[0], held[1], held[2]))
    },
    trails: (earlier = []) => trailsOf(tracker, earlier),
    replay: (trails, loading) => replay(tracker, trails, saver.fresh, loading),
  }
}
