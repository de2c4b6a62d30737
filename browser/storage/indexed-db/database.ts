import { generateKey } from '../../../src/core'
import { destroyed, type KeeplistError } from '../../../src/errors'

/** Each record's text, by key. */
export const ITEMS = 'items'
/** The latest saves, by revision. */
export const SAVES = 'saves'
/** Damaged text that was about to be overwritten. */
export const DAMAGED = 'damaged'

const STORES = [ITEMS, SAVES, DAMAGED]

/** The database's id lies among the saves, under a revision below all that a save writes or prunes. */
const ID_REVISION = -1000

const putId = (transaction: IDBTransaction): unknown =>
  transaction.objectStore(SAVES).put({ revision: ID_REVISION, id: generateKey() })

export const result = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })

/** Returns `false` for a transaction that has ended, or is being committed. */
function abort(transaction: IDBTransaction): boolean {
  try {
    transaction.abort()
    return true
  } catch {
    return false
  }
}

/** A database that connects when it is used, and again if the browser disconnects it. */
export class Database {
  /** Tells it from earlier and later databases of its name. Known after the first transaction. */
  id: string | undefined
  /** Somebody has deleted it. */
  isGone = false
  readonly name: string
  #connection: Promise<IDBDatabase> | undefined
  /** Messages still reach a frozen page, but a connection that it began would never open. */
  #frozen: { woken: Promise<void>; wake(): void } | undefined
  #open: IDBDatabase | undefined
  /** The running transactions that `suspend` has not aborted. */
  readonly #running = new Set<IDBTransaction>()

  constructor(
    private readonly listName: string,
    private readonly onDelete?: (error: KeeplistError) => void,
  ) {
    this.name = `keeplist:${listName}`
  }

  /**
   * Runs `work` in one transaction, and resolves once that is durable. A throw aborts it. Rejects
   * with `DESTROYED` if the database was deleted since the first transaction.
   */
  async transact<R>(
    mode: IDBTransactionMode,
    work: (transaction: IDBTransaction) => Promise<R>,
  ): Promise<R> {
    await this.#frozen?.woken
    const begin = (connection: IDBDatabase): IDBTransaction =>
      connection.transaction(STORES, mode, { durability: 'strict' })
    const transaction = await this.#connected().then((connection) => {
      try {
        return begin(connection)
      } catch {
        // iOS drops the connections of a page in the background, and sends no `close` event.
        this.close()
        return this.#connected().then(begin)
      }
    })
    this.#running.add(transaction)
    const committed = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () =>
        reject(transaction.error ?? new Error('the transaction was aborted'))
    })
    try {
      return (await Promise.all([this.#checkId(transaction), work(transaction), committed]))[1]
    } catch (error) {
      if (!this.#running.has(transaction)) return this.transact(mode, work)
      // A dead connection can also fail each request.
      this.close()
      abort(transaction)
      throw error
    } finally {
      this.#running.delete(transaction)
    }
  }

  /**
   * For a page that is about to be frozen, whose transactions and connection would hold up all
   * other tabs. Those that are aborted start again when it wakes.
   */
  suspend(): void {
    let wake!: () => void
    this.#frozen ??= { woken: new Promise((resolve) => (wake = resolve)), wake }
    for (const transaction of this.#running)
      if (abort(transaction)) this.#running.delete(transaction)
    this.close()
  }

  resume(): void {
    this.#frozen?.wake()
    this.#frozen = undefined
  }

  close(): void {
    // At once, since a page that is being frozen may run nothing later.
    this.#open?.close()
    this.#connection?.then((connection) => connection.close()).catch(() => {})
    this.#connection = undefined
  }

  /** Deletes the database. It uses no earlier connection, and so expects no particular id. */
  async delete(): Promise<void> {
    this.close()
    // Emptied first, since a connection that another program keeps open puts off the deletion.
    const emptier = new Database(this.listName)
    const emptied = emptier.transact('readwrite', async (transaction) => {
      for (const store of STORES) transaction.objectStore(store).clear()
      putId(transaction)
    })
    await emptied.catch(() => {})
    emptier.close()
    const request = indexedDB.deleteDatabase(this.name)
    const blocked = new Promise((resolve) => {
      request.onblocked = resolve
      // Firefox may send no such event.
      setTimeout(resolve, 2000)
    })
    await Promise.race([result(request), blocked.then(() => emptied)])
  }

  #gone(): KeeplistError {
    this.isGone = true
    return destroyed(this.listName)
  }

  /** Its request is the first of the transaction, so it fails before any other has a result. */
  async #checkId(transaction: IDBTransaction): Promise<void> {
    const { id = '' } = (await result(transaction.objectStore(SAVES).get(ID_REVISION))) ?? {}
    if (id !== (this.id ??= id)) throw this.#gone()
  }

  #connected(): Promise<IDBDatabase> {
    return (this.#connection ??= this.#connect()).catch((error) => {
      this.#connection = undefined
      throw this.isGone ? this.#gone() : error
    })
  }

  async #connect(): Promise<IDBDatabase> {
    const request = indexedDB.open(this.name, 1)
    request.onupgradeneeded = () => {
      // Opening has made the deleted database anew, and aborting takes that back.
      if ((this.isGone ||= this.id !== undefined)) return request.transaction!.abort()
      request.result.createObjectStore(ITEMS)
      request.result.createObjectStore(SAVES, { keyPath: 'revision' })
      request.result.createObjectStore(DAMAGED, { autoIncrement: true })
      putId(request.transaction!)
    }
    const connection = (this.#open = await result(request))
    connection.onclose = () => this.close()
    connection.onversionchange = ({ newVersion }) => {
      connection.close()
      this.close()
      if (newVersion === null) this.onDelete?.(this.#gone())
    }
    return connection
  }
}
