import { generateKey, RESERVED } from '../../../src/core'
import { KeeplistError, quote } from '../../../src/errors'
import { checkOptions, text } from '../../../src/rules'
import type { StorageAdapter, StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { unreadable } from '../../../src/saving/codec'
import { readHead, readItem, writeHead, writeItem } from '../../../src/saving/items'
import { explainFull } from '../area'
import { onWindow, pageStorages } from '../page'
import { DAMAGED, Database, ITEMS, result, SAVES } from './database'
import { Rescue, type Saved } from './rescue'

/** One save, as other tabs learn of it. Without `keys`, they read everything again. */
interface Save extends Saved {
  revision: number
  keys?: string[]
}

/** A tab that has missed more saves than this, or a larger one, reads everything again. */
const SAVES_KEPT = 100
const KEYS_LISTED = 2000

/**
 * Keeps a list in IndexedDB, for data past localStorage's quota. It loads asynchronously: await
 * `ready(list)`. Each save is one transaction, and other tabs follow.
 */
export function indexedDbStorage(name: string): StorageAdapter {
  checkOptions({ name: name ?? '' }, { name: text })
  const database = new Database(name, (error) => host.fail(error))
  const writer = generateKey()
  const rescue = new Rescue(name, writer, database)
  const damaged = new Map<string, unknown>()
  const listening = new AbortController()
  let host: StorageHost
  let channel: BroadcastChannel | undefined
  /** The last save that the list has taken in. */
  let latest: Save | undefined
  let batches = 0
  let loading = true
  /** Taking in what a closed page left means saving it. */
  let isReadOnly: boolean | undefined
  let takeInAtLoad: () => void

  function read<T>(key: string, item: unknown, parse: (item: string) => T): T[] {
    try {
      const parsed = parse(item as string)
      damaged.delete(key)
      return [parsed]
    } catch (cause) {
      if (cause instanceof KeeplistError) throw cause
      if (!damaged.has(key)) host.report(unreadable(`${name}[${quote(key)}]`, cause))
      damaged.set(key, item)
      return []
    }
  }

  const recordsOf = (keys: string[], items: unknown[]): StoredRecord[] =>
    keys.flatMap((key, at) => read(key, items[at] ?? null, (item) => readItem(host, key, item)))

  async function readAll(transaction: IDBTransaction): Promise<Stored | undefined> {
    const store = transaction.objectStore(ITEMS)
    const [keys, items] = await Promise.all([result(store.getAllKeys()), result(store.getAll())])
    if (!keys.length) return undefined
    const at = keys.indexOf(RESERVED)
    const [version] = at < 0 ? [] : read(RESERVED, items[at], (head) => readHead(host, name, head))
    if (at >= 0) for (const column of [keys, items]) column.splice(at, 1)
    const records = recordsOf(keys as string[], items).sort((a, b) => a.order! - b.order!)
    return { records, version, complete: true }
  }

  const savesFrom = (transaction: IDBTransaction, revision = 0): Promise<Save[]> =>
    result(transaction.objectStore(SAVES).getAll(IDBKeyRange.lowerBound(revision)))

  /** Takes in other tabs' saves. Resolves to whether the database holds a list at all. */
  async function catchUp(transaction: IDBTransaction): Promise<boolean> {
    const [known, ...missed] = await savesFrom(transaction, latest?.revision)
    // A page that left its changes may live on, and must not add them a second time.
    const echoed = rescue.storedBy(missed)
    const unbroken = known && known.writer === latest?.writer && known.revision === latest.revision
    if (unbroken && missed.every((save) => save.keys)) {
      const keys = [...new Set(missed.flatMap((save) => save.keys!))]
      const store = transaction.objectStore(ITEMS)
      const items = await Promise.all(keys.map((key) => result(store.get(key))))
      host.expectEchoes(echoed)
      host.receive({ records: recordsOf(keys, items) })
      latest = missed.at(-1) ?? known
      return true
    }
    const [stored, saves] = await Promise.all([readAll(transaction), savesFrom(transaction)])
    host.expectEchoes(unbroken ? echoed : rescue.storedBy(saves))
    if (stored) host.receive(stored)
    latest = saves.at(-1)
    return !!stored
  }

  function follow(work: (transaction: IDBTransaction) => Promise<unknown> = catchUp): void {
    database
      .transact('readonly', work)
      .catch((cause) => listening.signal.aborted || host.fail(cause))
  }

  async function takeInRescued(transaction: IDBTransaction): Promise<void> {
    if (loading) return
    await catchUp(transaction)
    if (!isReadOnly) rescue.takeIn(host, await savesFrom(transaction))
  }

  function tuneIn(): void {
    channel = new BroadcastChannel(database.name)
    channel.onmessage = () => follow()
  }

  function tuneOut(): void {
    channel?.close()
    channel = undefined
  }

  function announce(): void {
    const sender = channel ?? new BroadcastChannel(database.name)
    sender.postMessage(0)
    if (!channel) sender.close()
  }

  function listen(): void {
    const { signal } = listening
    tuneIn()
    // A message would evict the page from the back/forward cache, so it catches up on its return.
    onWindow('pagehide', signal, tuneOut)
    onWindow('pageshow', signal, () => {
      database.resume()
      if (channel) return
      tuneIn()
      follow(takeInRescued)
    })
    onWindow('freeze', signal, () => database.suspend(), true)
    onWindow('resume', signal, () => (database.resume(), follow(takeInRescued)), true)
    onWindow('storage', signal, (event) => rescue.hear(event) && follow(takeInRescued))
  }

  const storage: StorageAdapter = {
    name,
    place: `indexedDB:${name}`,
    // Transactions that write take turns, and one that fails has stored nothing.
    locks: true,
    async load(list, options) {
      if (!globalThis.indexedDB)
        throw new Error('there is no IndexedDB here, so the list needs another "storage"')
      if (!host) listen()
      host = list
      isReadOnly = options?.readOnly
      const [stored, saves] = await database.transact('readonly', (transaction) =>
        Promise.all([readAll(transaction), savesFrom(transaction)]),
      )
      latest = saves.at(-1)
      const early = host.trails()
      takeInAtLoad = () => rescue.takeIn(host, saves, early)
      return stored
    },

    opened() {
      loading = false
      if (!isReadOnly) takeInAtLoad()
    },

    async save(batch) {
      let release: (() => void) | undefined
      const saved = database.transact('readwrite', async (transaction) => {
        const exists = await catchUp(transaction)
        batch.underLock?.()
        const [items, saves] = [ITEMS, SAVES].map((store) => transaction.objectStore(store))
        const put = (key: string, item: string | null): unknown => {
          if (damaged.has(key))
            transaction.objectStore(DAMAGED).add({ key, item: damaged.get(key) })
          return item === null ? items.delete(key) : items.put(item, key)
        }
        const save: Save = { revision: (latest?.revision ?? 0) + 1, writer, batch: ++batches }
        const rescued = rescue.writers()
        if (rescued.length) save.rescued = rescued
        const keys: string[] = []
        release = rescue.releaser()
        for (const record of batch.take(!exists)) {
          keys.push(record.key)
          put(record.key, writeItem(host, record))
        }
        if (!exists || batch.whole) put(RESERVED, writeHead(host))
        else if (!keys.length) return latest
        else if (keys.length <= KEYS_LISTED) save.keys = keys
        saves.put(save)
        saves.delete(save.revision - SAVES_KEPT)
        // Sent before the commit, which this page may not live to see. Readers wait their turn.
        announce()
        return save
      })
      latest = await saved.catch((cause) => {
        throw explainFull(name, host, cause)
      })
      ;(batch.size() ? release! : rescue.releaser())()
    },

    // There is no host while the list waits for this tab's other lists to save.
    rescue: () => host && rescue.leave(host, batches, loading),

    async destroy() {
      listening.abort()
      tuneOut()
      rescue.removeAll()
      await database.delete()
      // Other tabs may have left changes until they heard.
      rescue.removeAll()
      // For tabs that have no connection just now.
      announce()
    },

    close() {
      if (database.isGone) rescue.releaser()()
      listening.abort()
      tuneOut()
      database.close()
    },
  }
  pageStorages.add(storage)
  return storage
}
