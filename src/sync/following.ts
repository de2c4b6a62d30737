// Keeps a list listening to its remote's changes.
import { savers } from '../saving/saver'
import { pause } from '../timers'
import { builtInOf, patienceOf, shortcuts, type FeedListener } from './built-in'
import { inLongTurn } from './long-turns'
import type { Replica } from './replica'
import type { RemoteRow } from './types'

export class Following {
  /** The feed is being followed, which makes polling needless. */
  isLive = false
  running: Promise<void> | undefined

  constructor(
    private readonly replica: Replica,
    private readonly listener: FeedListener,
    private readonly signal: AbortSignal,
  ) {}

  /** Called after each pull. */
  start(): void {
    const { options, remote } = this.replica
    if (options.live === false || !remote.follow) return
    this.running ??= this.#run().then(() => {
      // A server that has refused its feed may allow it after the user signs in again.
      if (shortcuts.has(remote)) this.running = undefined
    })
  }

  async #run(): Promise<void> {
    const { listener, signal } = this
    let breaks = 0
    const changed = (row?: RemoteRow): void => {
      breaks = 0
      listener.changed(row)
    }
    while (!signal.aborted) {
      const started = Date.now()
      try {
        return await this.#follow(changed).finally(() => (this.isLive = false))
      } catch (cause) {
        if (Date.now() - started > 10_000) breaks = 0
        listener.failed(cause, breaks > 0)
        await pause(listener.delay(breaks++, cause), signal)
      }
    }
  }

  #follow(changed: FeedListener['changed']): Promise<void> {
    const { remote, store } = this.replica
    const shared = shortcuts.get(remote)
    const follow = async (signal: AbortSignal): Promise<void> => {
      this.isLive = true
      await (shared?.follow({ ...this.listener, changed }, signal) ??
        remote.follow!(changed, signal))
    }
    if (shared || !savers.has(store)) return follow(this.signal)
    // Tabs that share the storage get the changes through it.
    const patience = patienceOf(builtInOf(remote).timeout)
    return inLongTurn(`keeplist-feed:${store.name}`, this.signal, patience, async (turn) => {
      await follow(turn)
      turn.throwIfAborted()
    })
  }
}
