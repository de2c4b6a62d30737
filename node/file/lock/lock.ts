// The lock is a folder of claims. A writer makes a claim, and holds the lock if it then finds no
// other. Otherwise it waits in line, and watches only the writer just before it.
import fs from 'node:fs'
import path from 'node:path'
import { shared } from '../../../src/shared'
import { Claim, isDead, newName, Overtaken, removeItem, SPARE } from './claim'
import {
  hasCode,
  ifPresent,
  makeFolder,
  makeFolderLike,
  quietly,
  removeEmptyFolder,
  steadyTime,
  unless,
  type Steps,
  type Wait,
} from '../disk'
import { isTicket, Place, Turn, waitingHere } from './queue'

/** A claim whose time has not been updated for this long is removed. All times are in milliseconds. */
const STALE = 3000
/** A holder whose work is slow may ask for a longer time, up to this. */
const LONGEST_LEASE = 20_000
/** How often a waiter checks for writers that died or are paused. */
const POLL = 60
const LONGEST_POLL = 1000
const LONGEST_BACKOFF = 4
const GIVE_UP = 30_000
const DRAFT = '.draft'
const DRAFT_STALE = 3_600_000

const isClaim = (name: string): boolean => !name.endsWith(DRAFT) && !name.endsWith(SPARE)

/** For each claim held in this thread, the function that completes its work at once. */
const heldHere = shared('file claims', () => new Map<string, () => void>())

/** The state of one writer while it waits for the lock. */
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
      const started = steadyTime()
      heldHere.set(claim.name, finish)
      try {
        return yield* claim.keepAlive(work(claim))
      } catch (error) {
        if (attempt === 8 || !(error instanceof Overtaken || !claim.isHeld())) throw error
        // Long synchronous work cannot update its claim's time, and would lose the lock every time.
        const took = Math.round(steadyTime() - started)
        if (took > STALE / 2) lease = 2 * took
      } finally {
        heldHere.delete(claim.name)
        const ticket = this.turn.keep(this.#contended)
        if (ticket) claim.releaseAsTicket(ticket)
        else if (!this.#spare && this.busy()) this.#spare = claim.releaseAsSpare()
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
    quietly(() => removeEmptyFolder(this.folder))
  }

  #makeFolder(): void {
    unless(['EEXIST'], () => makeFolderLike(this.folder, path.dirname(this.folder)))
  }

  /** Gives our folder this name, making one if need be. Returns false if that has to be retried. */
  *#putFolder(attempt: Attempt, name: string): Steps<boolean> {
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
        yield { sleep: LONGEST_BACKOFF }
      } else throw error
      return false
    }
  }

  /** The folder can be removed at any moment, even with the claim of a paused writer in it. */
  #names(): string[] {
    const names = ifPresent(() => fs.readdirSync(this.folder)) ?? []
    // macOS adds `.DS_Store`, and on FAT a `._` file for each item.
    return names.filter((name) => !name.startsWith('.'))
  }

  *#acquire(lease: number): Steps<Claim> {
    const started = steadyTime()
    const kept = this.turn.resume()
    const attempt: Attempt = { own: kept ?? this.#spare, firstSeen: new Map() }
    if (!kept) this.#spare = undefined
    try {
      for (let checksFirst = this.#contended && !kept; steadyTime() - started < GIVE_UP;) {
        if (checksFirst && !(yield* this.#isOurTurn(attempt))) continue
        const claim = new Claim(this.folder, newName() + (lease ? `-${lease}` : ''))
        if (!(yield* this.#putFolder(attempt, claim.name))) continue
        const names = this.#names()
        const others = names.filter((name) => name !== claim.name && !isTicket(name))
        const rivals = others.filter((name) => this.#isRival(name, attempt))
        const queued = names.some(isTicket)
        if (names.includes(claim.name) && !rivals.length && (checksFirst || kept || !queued)) {
          if (checksFirst || !kept) this.turn.begin()
          this.#contended = queued || !!attempt.place
          attempt.own = undefined
          return claim
        }
        const collided = checksFirst
        checksFirst = true
        yield* this.#putTicket(attempt, names)
        // A rival that has no ticket may be backing off in step with us.
        if (collided) yield { sleep: Math.random() * LONGEST_BACKOFF }
      }
      throw new Error(`${this.folder} stays locked`)
    } finally {
      if (attempt.place) waitingHere.delete(attempt.place.ticket)
      if (attempt.own) quietly(() => fs.rmdirSync(attempt.own!))
    }
  }

  /** Puts our ticket in the folder. Returns false if that has to be retried. */
  #putTicket(attempt: Attempt, names: string[]): Steps<boolean> {
    const { ticket } = (attempt.place ??= new Place(names))
    waitingHere.add(ticket)
    return this.#putFolder(attempt, ticket)
  }

  /** Whether nobody holds the lock or is before us in line. If not, waits a while for them. */
  *#isOurTurn(attempt: Attempt): Steps<boolean> {
    const names = this.#names()
    const holder = names.find((name) => isClaim(name) && this.#isRival(name, attempt))
    const ahead = attempt.place?.ahead(names) ?? names.filter(isTicket)
    if (!holder && !ahead.length) return true
    if (!attempt.place || !names.includes(attempt.place.ticket)) {
      yield* this.#putTicket(attempt, names)
      return false
    }
    const [first] = ahead
    const skipFirst = (): void => removeItem(path.join(this.folder, first))
    if (first && attempt.place.isStuck(first, !holder)) return (skipFirst(), false)
    if (first) this.onQueued?.()
    const wait: Wait = {
      // Waiters further back check less often, since each check slows the holder.
      sleep: Math.min(POLL * Math.max(ahead.length, 1), LONGEST_POLL),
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
    const modified = ifPresent(() => fs.statSync(item, { throwIfNoEntry: false }))?.mtimeMs
    if (modified === undefined) return false
    const [, , made, , lease] = name.split('-').map(Number)
    // A spare keeps its old time when it is renamed, so the name carries one too.
    const touched = Math.max(modified, made || 0)
    // A time in the future would never grow old, so the time since we first saw it counts too.
    const sighting = `${name} ${touched}`
    if (!firstSeen.has(sighting)) firstSeen.set(sighting, steadyTime())
    const age = Math.max(Date.now() - touched, steadyTime() - firstSeen.get(sighting)!)
    const stale = Math.max(STALE, Math.min(lease || 0, LONGEST_LEASE))
    if (isDead(name) || age > (isClaim(name) ? stale : DRAFT_STALE)) removeItem(item)
    return isClaim(name) && fs.existsSync(item)
  }
}
