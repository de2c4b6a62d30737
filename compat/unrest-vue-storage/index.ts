import { ReactiveRestApi } from './api'
import { getClient } from './client'
import { LocalStorage, MemoryStorage } from './local'
import { ReactiveLocalStorage } from './reactive-local'
import { RestStorage } from './rest'

export { getClient, ReactiveRestApi, RestStorage }
export { LocalStorage, MemoryStorage, ReactiveLocalStorage }

export type { RestApi } from './api'
export type { HttpClient } from './client'
export type { LocalStore } from './local'
export type { RestStore } from './rest'
export type { Client, Page, PageRequest, Row, Saved, Store } from './types'

export default {
  getClient,
  ReactiveRestApi,
  RestStorage,
  LocalStorage,
  MemoryStorage,
  ReactiveLocalStorage,
}
