import type { Entry } from '../../src/core'
import { Recent } from './recent'
import { Refusal } from './replies'
import { digest, weigh, type Row } from './rows'
import type { Served, Step } from './served'

/** What a write did. */
export interface Outcome extends Step {
  status: number
}

/** A request with an `Idempotency-Key`: hashes of that key, and of what it asks. */
export interface Attempt {
  token: string
  print: string
}

const TOKEN = 20
const PRINT = 8
const ASSIGNED = new RegExp(`^k[\\da-f]{${TOKEN + PRINT}}$`)

export const attemptOf = (key: string, asked: string): Attempt => ({
  token: digest(key, TOKEN),
  print: digest(asked, 32),
})

/** A UUID that every instance derives alike from the request. */
export const uuidFor = ({ token, print }: Attempt): string =>
  (token + print).replace(/(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5')

const reused = (): Refusal =>
  new Refusal(
    400,
    'KEY_REUSED',
    'This Idempotency-Key was used for another request. Use a new one.',
  )

/** Recognises the retries of writes to one list. */
class Retries {
  readonly #outcomes = new Recent<string, { print: string; outcome: Outcome }>()
  /** The keys in the list that `keyFor` made, here or elsewhere, by their token. */
  #assigned: Map<string, string> | undefined

  constructor(readonly served: Served) {}

  recall({ token, print }: Attempt): Outcome | undefined {
    const known = this.#outcomes.get(token)
    if (known && known.print !== print) throw reused()
    return known?.outcome
  }

  remember({ token, print }: Attempt, outcome: Outcome): void {
    const rows: (Row | undefined)[] = [outcome.before, outcome.row]
    this.#outcomes.add(token, { print, outcome }, weigh(...rows))
  }

  /**
   * The key for a new row. It spells both hashes, so the stored row itself tells any instance, after
   * any restart, that the request was applied and whether a retry is the same request.
   */
  keyFor({ token, print }: Attempt): string {
    const key = `k${token}${print.slice(0, PRINT)}`
    if ((this.#index().get(token) ?? key) !== key) throw reused()
    return key
  }

  #index(): Map<string, string> {
    if (this.#assigned) return this.#assigned
    const { store } = this.served
    const assigned = new Map<string, string>()
    const note = ({ key, value }: Entry): void => {
      if (!ASSIGNED.test(key)) return
      const token = key.slice(1, 1 + TOKEN)
      if (value === undefined) assigned.delete(token)
      else assigned.set(token, key)
    }
    for (const entry of store.entries()) note(entry)
    store.observe({ changed: note })
    return (this.#assigned = assigned)
  }
}

const retries = new WeakMap<Served, Retries>()

export function retriesOf(served: Served): Retries {
  if (!retries.has(served)) retries.set(served, new Retries(served))
  return retries.get(served)!
}
