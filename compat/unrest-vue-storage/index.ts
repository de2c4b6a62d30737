import { getClient, ReactiveRestApi } from './api'
import { LocalStorage, MemoryStorage, ReactiveLocalStorage } from './local'
import { RestStorage } from './rest'

export { getClient, ReactiveRestApi, RestStorage }
export { LocalStorage, MemoryStorage, ReactiveLocalStorage }

export type { RestApi } from './api'
export type { LocalStore } from './local'
export type { RestStore } from './rest'
export type { Client, Page, Row, Saved, Store } from './types'

export default {
  getClient,
  ReactiveRestApi,
  RestStorage,
  LocalStorage,
  MemoryStorage,
  ReactiveLocalStorage,
}
