import { createList, subscribe } from 'keeplist'
import { rest, sync, type Sync } from 'keeplist/sync'
import { seeds } from './seeds'

/** The switch. It is a list too, so it lasts through a reload and holds for every tab. */
export const network = createList('seed-network', { initial: { online: false }, track: false })

/** Writes take a moment, as on a poor connection, so that the queue can be seen to drain. */
async function slowly(url: string, init: RequestInit) {
  if (init.method !== 'GET') await new Promise((resolve) => setTimeout(resolve, 500))
  return fetch(url, init)
}

export let syncing: Sync | undefined

function followSwitch() {
  if (network.online) syncing ??= sync(seeds, rest('/api/seeds', { fetch: slowly }))
  else {
    void syncing?.stop()
    syncing = undefined
  }
}

followSwitch()
subscribe(network, followSwitch)
