// The lock is a folder of claims. A writer makes a claim, and holds the lock if it then finds no
// other. Otherwise it waits in line, and watches only the writer just before it.
import fs from 'node:fs'
import path from 'node:path'
import { shared } from '../../../src/shared'
import { Claim, isDead, newName, Overtaken, remove, SPARE } from './claim'
import { hasCode, ifPresent, makeFolder, makeFolderLike, quietly, unless, type Steps, type Wait } from '../disk'
import { isTicket, Place, Turn, waitingHere } from './queue'

/** A claim whose holder has shown no sign of life for this long is removed. */
const STALE = 3000
/** The most that a claim may ask for in place of that. */
const LONGEST_LEASE = 20_000
/** A waiter that nothing wakes looks this often for writers that died or are paused. */
const LOOK = 60
const RAREST_LOOK = 1000
const LONGEST_PAUSE = 4
const GIVE_UP = 30_000
const DRAFT = '.draft'
const DRAFT_STALE = 3_600_000

const isClaim = (name: string): boolean => !name.endsWith(DRAFT) && !name.endsWith(SPARE)

/** For each claim held in this thread, the function that completes its work at once. */
const heldHere = shared('file claims', () => new Map<string, () => void>())

/** One try at getting the lock, from the first look to the claim. */
interface Attempt {
  /** Our empty folder, which is renamed from spare to ticket to claim. */
  own?: string
  place?: Place
  /** When we first saw each item with its present time. */
  firstSeen: Map<string, number>
}

export class Lock {
  readonly folder: string
  readonly turn: Turn
  /** An empty claim, set aside for the next save: renaming one is far cheaper than making one. */
  #spare: string | undefined
  /** Others were waiting last time, so a claim made without looking would only get in their way. */
  #contended = false

  /**
   * `busy` says whether more saves are likely, and `tidy` is sure to be called after them.
   * `onQueued` is called on having to wait behind other waiters.
   */
  constructor(
    file: string,
    private readonly busy: () => boolean,
    private readonly onQueued?: () => void,
  ) {
    this.folder = `${file}.lock`
    this.turn = new Turn(this.folder, () => this.busy() || this.tidy())
  }

  /**
   * Runs `work` while holding the lock, and again if it is overtaken. `finish` must complete the
   * task that this is part of, for another list in this thread that cannot wait for it.
   */
  *hold(work: (claim: Claim) => Steps, finish: () => void): Steps {
    let lease = 0
    for (let attempt = 1; ; attempt++) {
      const claim = yield* this.#acquire(lease)
      const started = performance.now()
      heldHere.set(claim.name, finish)
      try {
        return yield* claim.keepAlive(work(claim))
      } catch (error) {
        if (attempt === 8 || !(error instanceof Overtaken || !claim.isHeld())) throw error
        // Long synchronous work shows no sign of life, and would lose the lock every time.
        const took = Math.round(performance.now() - started)
        if (took > STALE / 2) lease = 2 * took
      } finally {
        heldHere.delete(claim.name)
        const ticket = this.turn.keep(this.#contended)
        if (ticket) claim.trade(ticket)
        else if (!this.#spare && this.busy()) this.#spare = claim.setAside()
        else claim.release()
      }
    }
  }

  /** Where to write a file without holding the lock. It is cleared away if this process dies. */
  draft(): string {
    this.#makeFolder()
    return path.join(this.folder, newName() + DRAFT)
  }

  /** Whether some writer is at work on such a file. */
  isDrafting(): boolean {
    const isFresh = (name: string): boolean => Date.now() - Number(name.split('-')[2]) < GIVE_UP
    return this.#names().some((name) => name.endsWith(DRAFT) && isFresh(name) && !isDead(name))
  }

  /** Removes the folder, unless somebody is using it. */
  tidy(): void {
    if (this.#spare) quietly(() => fs.rmdirSync(this.#spare!))
    this.#spare = undefined
    quietly(() => fs.rmdirSync(this.folder))
  }

  #makeFolder(): void {
    unless(['EEXIST'], () => makeFolderLike(this.folder, path.dirname(this.folder)))
  }

  /** Gives our folder this name, making one if need be. Returns false if that has to be retried. */
  *#show(attempt: Attempt, name: string): Steps<boolean> {
    const { own } = attempt
    const parent = path.dirname(this.folder)
    const target = (attempt.own = this.folder + path.sep + name)
    try {
      if (own) return (fs.renameSync(own, target), true)
    } catch {
      quietly(() => fs.rmdirSync(own!))
    }
    try {
      makeFolderLike(target, parent)
      return true
    } catch (error) {
      attempt.own = undefined
      if (hasCode(error, 'ENOENT')) {
        yield* makeFolder(parent)
        this.#makeFolder()
      } else if (hasCode(error, 'EACCES')) {
        // Another user made the lock's folder, and has not opened it to us, or not yet.
        fs.accessSync(parent, fs.constants.W_OK)
        quietly(() => fs.rmdirSync(this.folder))
        yield { sleep: LONGEST_PAUSE }
      } else throw error
      return false
    }
  }

  /** The folder can go at any moment, with the claim of a paused writer too. */
  #names(): string[] {
    return ifPresent(() => fs.readdirSync(this.folder)) ?? []
  }

  *#acquire(lease: number): Steps<Claim> {
    const started = performance.now()
    const kept = this.turn.resume()
    const attempt: Attempt = { own: kept ?? this.#spare, firstSeen: new Map() }
    if (!kept) this.#spare = undefined
    try {
      for (let looks = this.#contended && !kept; performance.now() - started < GIVE_UP;) {
        if (looks && !(yield* this.#isOurTurn(attempt))) continue
        const claim = new Claim(this.folder, newName() + (lease ? `-${lease}` : ''))
        if (!(yield* this.#show(attempt, claim.name))) continue
        const names = this.#names()
        const others = names.filter((name) => name !== claim.name && !isTicket(name))
        const rivals = others.filter((name) => this.#isRival(name, attempt))
        const queued = names.some(isTicket)
        if (names.includes(claim.name) && !rivals.length && (looks || kept || !queued)) {
          if (looks || !kept) this.turn.begin()
          this.#contended = queued || !!attempt.place
          attempt.own = undefined
          return claim
        }
        const collided = looks
        looks = true
        yield* this.#queue(attempt, names)
        // A rival that has no ticket may be backing off in step with us.
        if (collided) yield { sleep: Math.random() * LONGEST_PAUSE }
      }
      throw new Error(`${this.folder} stays locked`)
    } finally {
      if (attempt.place) waitingHere.delete(attempt.place.ticket)
      if (attempt.own) quietly(() => fs.rmdirSync(attempt.own!))
    }
  }

  /** Puts our ticket in the folder. Returns false if that has to be retried. */
  #queue(attempt: Attempt, names: string[]): Steps<boolean> {
    const { ticket } = (attempt.place ??= new Place(names))
    waitingHere.add(ticket)
    return this.#show(attempt, ticket)
  }

  /** Whether nobody holds the lock or is before us in line. If not, waits a while for them. */
  *#isOurTurn(attempt: Attempt): Steps<boolean> {
    const names = this.#names()
    const holder = names.find((name) => isClaim(name) && this.#isRival(name, attempt))
    const ahead = attempt.place?.ahead(names) ?? names.filter(isTicket)
    if (!holder && !ahead.length) return true
    if (!attempt.place || !names.includes(attempt.place.ticket)) {
      yield* this.#queue(attempt, names)
      return false
    }
    const [first] = ahead
    const skipFirst = (): void => remove(path.join(this.folder, first))
    if (first && attempt.place.isStuck(first, !holder)) return (skipFirst(), false)
    if (first) this.onQueued?.()
    const wait: Wait = {
      // Those at the front see to it, and many waiters that look often would slow the holder.
      sleep: Math.min(LOOK * Math.max(ahead.length, 1), RAREST_LOOK),
      untilGone: path.join(this.folder, ahead.at(-1) ?? holder!),
      // A task of this thread can neither finish nor take its turn while the thread is blocked.
      instead: heldHere.get(holder!) ?? (waitingHere.has(first) ? skipFirst : undefined),
    }
    yield wait
    return false
  }

  /** Whether an item of the folder is a live claim. Removes it if it is abandoned. */
  #isRival(name: string, { firstSeen }: Attempt): boolean {
    const item = path.join(this.folder, name)
    const modified = fs.statSync(item, { throwIfNoEntry: false })?.mtimeMs
    if (modified === undefined) return false
    const [, , made, , lease] = name.split('-').map(Number)
    // A spare keeps its old time when it is renamed, so the name carries one too.
    const touched = Math.max(modified, made || 0)
    // A time in the future would never grow old, so our own watch counts too.
    const sign = `${name} ${touched}`
    if (!firstSeen.has(sign)) firstSeen.set(sign, performance.now())
    const age = Math.max(Date.now() - touched, performance.now() - firstSeen.get(sign)!)
    const stale = Math.max(STALE, Math.min(lease || 0, LONGEST_LEASE))
    if (isDead(name) || age > (isClaim(name) ? stale : DRAFT_STALE)) remove(item)
    return isClaim(name) && fs.existsSync(item)
  }
}
