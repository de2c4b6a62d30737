import { getClient, ReactiveRestApi } from './api'
import { LocalStorage, MemoryStorage, ReactiveLocalStorage } from './local'
import { RestStorage } from './rest'

export { getClient, ReactiveRestApi, RestStorage }
export { LocalStorage, MemoryStorage, ReactiveLocalStorage }

export default {
  getClient,
  ReactiveRestApi,
  RestStorage,
  LocalStorage,
  MemoryStorage,
  ReactiveLocalStorage,
}
