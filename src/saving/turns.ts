// How the tabs of one site take turns.
//
// A Web Lock can reach the next tab before the last holder's writes to localStorage do. So each
// holder puts a token in the Cache API, which all tabs see alike, and writes it to localStorage
// after its data. Writes arrive in order: a tab that sees the token has the data too.

/** The token never arrives if its tab died before writing it, or localStorage was cleared. */
const LONGEST_WAIT = 5000
/** The Cache API takes only web addresses as keys. Nothing is fetched. */
const KEY = 'https://keeplist.invalid/'

export const canTakeTurns = (): boolean => !!globalThis.navigator?.locks && 'caches' in globalThis

/** Waits for the last holder's writes. Resolves to the function that does as much for the next. */
export async function receiveTurn(
  name: string,
  longestWait: number,
): Promise<(write?: () => void) => Promise<void>> {
  const cache = await caches.open(name)
  const last = await (await cache.match(KEY))?.text()
  const waiting = new AbortController()
  await new Promise<void>((resolve) => {
    const check = (): unknown => (!last || localStorage.getItem(name) === last) && resolve()
    check()
    addEventListener('storage', check, waiting)
    setTimeout(resolve, longestWait)
  })
  waiting.abort()
  return async (write) => {
    const token = crypto.randomUUID()
    await cache.put(KEY, new Response(token))
    const isForgotten = !(await caches.has(name))
    try {
      write?.()
    } finally {
      if (!isForgotten) localStorage.setItem(name, token)
    }
  }
}

/** Removes the token or lease that the turns of this name have left. */
export async function forgetTurns(name: string): Promise<void> {
  if (!globalThis.location) return
  try {
    await globalThis.caches?.delete(name)
    localStorage.removeItem(name)
  } catch {
    // Storage that is blocked holds neither.
  }
}

/** Runs `work` under the lock `name`, once localStorage holds all that earlier holders wrote. */
export const inTurn = (name: string, signal: AbortSignal, work: () => void): Promise<unknown> =>
  navigator.locks.request(name, { signal }, async () =>
    (await receiveTurn(name, LONGEST_WAIT))(() => signal.aborted || work()),
  )
