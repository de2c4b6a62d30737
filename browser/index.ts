export { indexedDbStorage } from './indexed-db/storage'
export { webStorage } from './web-storage'
