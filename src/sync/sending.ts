// Sends the entries that are waiting, and keeps one that fails from holding up the others.
import { shortcuts } from './built-in'
import type { HttpError } from './http'
import type { Queue } from './queue'
import type { Transfer } from './transfer'

/** After this many failures in a row, it is the back end that fails and not the entries. */
const FAILURES_IN_A_ROW = 3
/** Fewer changes than this go as ordinary requests, which are easier to read in a log. */
const SMALLEST_BATCH = 4
const LARGEST_BATCH = 250

export interface Failure {
  cause: unknown
  /** It would befall any entry. */
  general?: boolean
}

export class Sending {
  /** Keys whose last attempt failed. They wait for the retry, while other keys go at once. */
  readonly failed = new Set<string>()

  constructor(
    private readonly queue: Queue,
    private readonly transfer: Transfer,
    private readonly progressed: () => void,
  ) {}

  maySend(key: string): boolean {
    const { waiting, replica } = this.queue
    return waiting.has(key) && !this.failed.has(key) && !replica.references.holdsUp(key)
  }

  async sendAll(): Promise<Failure | undefined> {
    const { queue, transfer } = this
    let failure: Failure | undefined
    let inARow = 0
    for (const keys of this.#groups()) {
      const results = await Promise.allSettled(keys.map((key) => transfer.send(key)))
      transfer.signal.throwIfAborted()
      for (const [at, result] of results.entries()) {
        if (result.status === 'fulfilled') {
          inARow = 0
          continue
        }
        const { retryAfter, status } = Object(result.reason) as HttpError
        const general =
          retryAfter !== undefined ||
          status === 401 ||
          status === 429 ||
          ++inARow >= FAILURES_IN_A_ROW
        if (!failure?.general) failure = { cause: result.reason, general }
        this.failed.add(keys[at])
        // To the back, so that entries that always fail cannot keep the others waiting.
        if (queue.waiting.delete(keys[at])) queue.waiting.add(keys[at])
      }
      if (failure?.general) break
      this.progressed()
    }
    return failure
  }

  /** The keys that can go together. Each group is chosen once the one before it has gone. */
  *#groups(): Generator<string[]> {
    const { queue } = this
    queue.refresh()
    const batches = shortcuts.get(queue.replica.remote)?.areKnown
    const size = batches && queue.waiting.size >= SMALLEST_BATCH ? LARGEST_BATCH : 1
    let group: string[] = []
    for (const key of [...queue.waiting]) {
      if (!this.maySend(key) || group.push(key) < size) continue
      yield group
      group = []
    }
    if (group.length) yield group
  }
}
