export { indexedDbStorage } from './storage/indexed-db/storage'
export { webStorage } from './storage/web-storage'
