// A Web Lock can reach the next tab before the last holder's writes to localStorage do. So each
// holder puts a token in the Cache API, which all tabs see alike, and writes it to localStorage
// after its data. Writes arrive in order: a tab that sees the token has the data too.

/** The token never arrives if its tab died before writing it, or localStorage was cleared. */
const LONGEST_WAIT = 5000
/** The Cache API takes only web addresses as keys. Nothing is fetched. */
const KEY = 'https://keeplist.invalid/'

export const canTakeTurns = (): boolean => !!globalThis.navigator?.locks && 'caches' in globalThis

/** Runs `work` under the lock `name`, once localStorage holds all that earlier holders wrote. */
export const inTurn = (name: string, signal: AbortSignal, work: () => void): Promise<unknown> =>
  navigator.locks.request(name, { signal }, async () => {
    const cache = await caches.open(name)
    const last = await (await cache.match(KEY))?.text()
    const waiting = new AbortController()
    await new Promise<void>((resolve) => {
      const check = (): unknown => (!last || localStorage.getItem(name) === last) && resolve()
      check()
      addEventListener('storage', check, waiting)
      setTimeout(resolve, LONGEST_WAIT)
    })
    waiting.abort()
    const token = crypto.randomUUID()
    await cache.put(KEY, new Response(token))
    try {
      if (!signal.aborted) work()
    } finally {
      localStorage.setItem(name, token)
    }
  })
