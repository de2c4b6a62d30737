// The globals that the storage tests use in a page.
import * as keeplist from 'keeplist'
import * as storages from 'keeplist/browser'
import { until } from './checks'

const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })

/** Uses the database of the list `app` as the stored format describes it. */
async function inDatabase(store, work) {
  const request = indexedDB.open('keeplist:app', 1)
  request.onupgradeneeded = () => {
    request.result.createObjectStore('items')
    request.result.createObjectStore('saves', { keyPath: 'revision' })
    request.result.createObjectStore('damaged', { autoIncrement: true })
  }
  const database = await result(request)
  return result(work(database.transaction(store, 'readwrite').objectStore(store))).finally(() =>
    database.close(),
  )
}

const errors = []
const messages = []
const conflicts = []
const writes = []
for (const [owner, method, at] of [
  [Storage, 'setItem', 0],
  [Storage, 'removeItem', 0],
  [IDBObjectStore, 'put', 1],
  [IDBObjectStore, 'delete', 0],
]) {
  const real = owner.prototype[method]
  owner.prototype[method] = function (...args) {
    if (typeof args[at] === 'string') writes.push(args[at].replace('keeplist:"app":', ''))
    return real.apply(this, args)
  }
}
addEventListener('pageshow', (event) => (window.restored = event.persisted))

// `history` is the window's own, and read-only.
const api = Object.entries(keeplist).filter(([name]) => name !== 'history')

Object.assign(window, Object.fromEntries(api), {
  ...{ errors, messages, conflicts, writes, until, inDatabase, storages },
  start: (kind, options, name = 'app') =>
    keeplist.createList({
      storage: storages[kind](name),
      onError: (error) => (errors.push(error.code), messages.push(error.message)),
      onWarning: (warning) => warning.code === 'CONFLICT' && conflicts.push(warning.cause),
      ...options,
    }),
  plant: (kind, key, text) =>
    kind === 'webStorage'
      ? localStorage.setItem(`keeplist:"app":${key}`, text)
      : inDatabase('items', (items) => items.put(text, key)),
  /** The names of all items, databases and caches. */
  leftovers: async () => [
    ...Object.keys(localStorage),
    ...Object.keys(sessionStorage),
    ...(await indexedDB.databases()).map(({ name }) => name),
    ...(await caches.keys()),
  ],
  everythingStored: async () =>
    JSON.stringify([{ ...localStorage }, await inDatabase('damaged', (store) => store.getAll())]),
})
