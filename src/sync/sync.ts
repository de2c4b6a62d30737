import { createList, transaction } from 'keeplist'
import { perStore, storeOf } from '../core'
import { KeeplistError } from '../errors'
import { checkOptions, milliseconds, typed } from '../rules'
import type { List } from '../types'
import { Replica } from './replica'
import { Scheduler } from './scheduler'
import type { Remote, Sync, SyncOptions, SyncStatus } from './types'

const schedulers = perStore<Scheduler>('sync')

const refuse = (message: string): KeeplistError => new KeeplistError('BAD_ARGUMENT', message)

/**
 * Keeps a list in step with a remote: pulls its rows, then sends each confirmed change and commits
 * it when acknowledged. Returns at once. Failures show in `status` and are retried; only bad
 * arguments throw. It ends with `stop`, or when the list is closed.
 */
export function sync(list: List, remote: Remote, options: SyncOptions = {}): Sync {
  const store = storeOf(list)
  store.assertOpen()
  checkOptions(options, {
    onConflict: typed('function'),
    onRekey: typed('function'),
    live: typed('boolean'),
    poll: milliseconds,
    retry: ['milliseconds from 1', (delay) => milliseconds[1](delay) && (delay as number) >= 1],
  })
  if (![remote?.list, remote?.get, remote?.write].every((method) => typeof method === 'function'))
    throw refuse('sync() takes a remote: rest(url), or an object with list, get and write.')
  if (!store.tracks) throw refuse(`${store.name} has no changes to send. Drop "track: false".`)
  if (schedulers.get(store)?.stopped === false)
    throw refuse(`${store.name} is being synced already. Call stop() on that first.`)

  const status = createList({ track: false })
  const show = (now: SyncStatus): void => void transaction(status, () => Object.assign(status, now))
  const scheduler = new Scheduler(new Replica(list, remote, { ...options }), show)
  schedulers.set(store, scheduler)
  return {
    push: () => scheduler.ask('push'),
    pull: () => scheduler.ask('pull'),
    stop: () => scheduler.stop(),
    status: status as SyncStatus,
  }
}
