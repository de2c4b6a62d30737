import { createList, transaction } from 'keeplist'
import { perStore, storeOf } from '../core'
import { KeeplistError } from '../errors'
import { checkOptions, milliseconds, typed } from '../rules'
import type { List } from '../types'
import { failure } from './http'
import { referencesRule } from './references'
import { Replica } from './replica'
import { Scheduler } from './scheduler'
import type { Remote, Sync, SyncOptions, SyncStatus } from './types'

const schedulers = perStore<Scheduler>('sync')

const refuse = (message: string): KeeplistError => new KeeplistError('BAD_ARGUMENT', message)

/** The scheduler, after the running ones of the lists that it refers to, at any depth. */
function lineOf(scheduler: Scheduler, seen = new Set<Scheduler>()): Scheduler[] {
  if (seen.has(scheduler)) return []
  seen.add(scheduler)
  const parents = scheduler.replica.references.parents.flatMap(([, store]) => {
    const parent = schedulers.get(store)
    return parent && !parent.stopped ? lineOf(parent, seen) : []
  })
  return [...parents, scheduler]
}

/** Sends parents first, and again for as long as that lets more of their children go. */
async function pushWithParents(scheduler: Scheduler): Promise<void> {
  const line = lineOf(scheduler)
  for (let before = Infinity; ;) {
    // A parent's failure shows in its own status, and matters here only if it holds up a child.
    for (const parent of line.slice(0, -1)) await parent.ask('push').catch(() => {})
    await scheduler.ask('push')
    if (!scheduler.waiting.size) return
    const left = line.reduce((sum, each) => sum + each.waiting.size, 0)
    if (left >= before) break
    before = left
  }
  const { store, references } = scheduler.replica
  const key = [...scheduler.waiting].find((each) => references.holdsUp(each))
  if (key !== undefined)
    throw failure(
      `${store.pathOf(key)} refers to a new entry that could not be sent. Mend that one, and see that its list is synced.`,
    )
}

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
    references: referencesRule,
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
    push: () => (options.references ? pushWithParents(scheduler) : scheduler.ask('push')),
    pull: () => scheduler.ask('pull'),
    stop: () => scheduler.stop(),
    status: status as SyncStatus,
  }
}
