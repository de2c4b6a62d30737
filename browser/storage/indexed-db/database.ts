/** Each record's text, by key. */
export const ITEMS = 'items'
/** The latest saves, by revision. */
export const SAVES = 'saves'
/** Damaged text that was about to be overwritten. */
export const DAMAGED = 'damaged'

export const result = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })

/** A database that connects when it is used, and again if the browser disconnects it. */
export class Database {
  #connection: Promise<IDBDatabase> | undefined

  constructor(readonly name: string) {}

  /** Runs `work` in one transaction, and resolves once that is durable. A throw aborts it. */
  async transact<R>(
    mode: IDBTransactionMode,
    work: (transaction: IDBTransaction) => Promise<R>,
  ): Promise<R> {
    const connection = await (this.#connection ??= this.#connect()).catch((error) => {
      this.#connection = undefined
      throw error
    })
    const transaction = connection.transaction([ITEMS, SAVES, DAMAGED], mode, {
      durability: 'strict',
    })
    const committed = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () =>
        reject(transaction.error ?? new Error('the transaction was aborted'))
    })
    try {
      return (await Promise.all([work(transaction), committed]))[0]
    } catch (error) {
      try {
        transaction.abort()
      } catch {
        // It has ended already.
      }
      throw error
    }
  }

  close(): void {
    this.#connection?.then((connection) => connection.close()).catch(() => {})
    this.#connection = undefined
  }

  async #connect(): Promise<IDBDatabase> {
    const request = indexedDB.open(this.name, 1)
    request.onupgradeneeded = () => {
      request.result.createObjectStore(ITEMS)
      request.result.createObjectStore(SAVES, { keyPath: 'revision' })
      request.result.createObjectStore(DAMAGED, { autoIncrement: true })
    }
    const connection = await result(request)
    connection.onversionchange = connection.onclose = () => this.close()
    return connection
  }
}
