import type { StorageAdapter, StorageHost, StoredRecord } from 'keeplist'

/** The smallest asynchronous adapter, with gates to hold a step up or make it fail. */
export function memoryStorage(records?: Map<string, StoredRecord>) {
  const storage = {
    records,
    host: undefined as unknown as StorageHost,
    batches: [] as string[][],
    beforeLoad: async (): Promise<unknown> => undefined,
    duringSave: async (): Promise<unknown> => undefined,
    async load(host: StorageHost) {
      storage.host = host
      await storage.beforeLoad()
      return storage.records && { records: structuredClone([...storage.records.values()]) }
    },
    async save(batch: Parameters<StorageAdapter['save']>[0]) {
      const taken = structuredClone([...batch.take()])
      storage.batches.push(taken.map(({ key }) => key))
      await storage.duringSave()
      storage.records ??= new Map()
      for (const record of taken) storage.records.set(record.key, record)
    },
  }
  return storage
}

export function gate() {
  let open!: () => void
  const opened = new Promise<void>((resolve) => (open = resolve))
  return { open, wait: () => opened }
}
