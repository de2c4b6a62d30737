import { KeeplistError } from '../errors'
import { readRows } from '../list/keys'
import { equal } from '../values/equal'
import type { StorageHost } from './adapter'
import type { Ledger } from './ledger'
import type { Saver } from './saver'

export interface InnerHost extends StorageHost {
  ledger: Ledger
}

/** The view of a list that its storage gets. */
export function hostOf(saver: Saver): InnerHost {
  const { store, ledger } = saver
  const serializer = store.options.serializer ?? JSON
  return {
    version: ledger.version,
    ledger,
    parse: (text) => serializer.parse(text),
    stringify(data) {
      const text = serializer.stringify(data)
      if (serializer === JSON || (typeof text === 'string' && equal(data, serializer.parse(text))))
        return text
      throw new Error('the serializer does not read back what it writes')
    },
    adopt(data) {
      const rows = [...readRows(store, data)]
      if (Array.isArray(data) && rows.some(([, record]) => record.baseline === undefined)) {
        throw new KeeplistError(
          'UNREADABLE',
          `${store.name} holds an array. Pass the "key" option, naming a field that every item has.`,
        )
      }
      return rows.map(([key, { value }]) => ({ key, value }))
    },
    receive(stored) {
      ledger.receive(stored)
      if (stored.overwritten || ledger.whole) saver.schedule()
    },
    report: (error) => store.report(error),
    fail: (cause) => saver.fail(cause),
    wake: () => saver.wake(),
  }
}
