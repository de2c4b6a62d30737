export { indexedDbStorage } from './indexed-db/storage'
export { webStorage } from './storage/web-storage'
