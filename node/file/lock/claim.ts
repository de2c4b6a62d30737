// A claim is a folder inside the lock's folder. Whatever its holder is about to move into place lies
// inside it, so removing a claim is always safe: a holder that was only paused finds its files gone.
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { contentHash } from '../../../src/values/content-hash'
import { hasCode, makeFolderLike, quietly, remove, sha1Of, steadyTime, type Steps } from '../disk'

/** How often a holder updates the time of its claim, in milliseconds. */
const HEARTBEAT = 250
/** The suffix of an empty folder that is kept for a later claim. */
export const SPARE = '.spare'

/** Another writer got in between. The work starts again from what the files hold now. */
export class Overtaken extends Error {
  constructor() {
    super('other writers kept getting in between')
  }
}

const shortHash = (value: unknown): string => contentHash(value).toString(16).padStart(8, '0')

let machine: string | undefined

/** Process ids can be compared only on one host and within one container. */
function thisMachine(): string {
  if (!machine) {
    let namespace = ''
    quietly(() => (namespace = fs.readlinkSync('/proc/self/ns/pid')))
    machine = os.hostname() + namespace
  }
  return machine
}

/** Earlier releases name the machine by its SHA-1, for which they load node:crypto. */
const isThisMachine = (hash: string): boolean =>
  hash === shortHash(thisMachine()) || hash === sha1Of(thisMachine(), 'hex').slice(0, 8)

/**
 * A name for an item of the lock's folder: the process, its machine, the time, and a random part.
 * The clock keeps that part apart in threads that have seeded `Math.random` alike.
 */
export const newName = (): string =>
  `${process.pid}-${shortHash(thisMachine())}-${Date.now()}-${shortHash(`${steadyTime()} ${Math.random()}`)}`

/** Whether the process that made this name is known to have ended. */
export function isDead(name: string): boolean {
  const [pid, where] = name.split('-')
  try {
    return isThisMachine(where) && !process.kill(Number(pid), 0)
  } catch (error) {
    return hasCode(error, 'ESRCH')
  }
}

/** Removes a claim, ticket or draft from the lock's folder. */
export const removeItem = (item: string): void => remove(item, path.dirname(item))

export class Claim {
  readonly folder: string
  #used = false

  constructor(
    lockFolder: string,
    readonly name: string,
  ) {
    this.folder = lockFolder + path.sep + name
  }

  /** A path that exists only for as long as the lock is ours. */
  inside(name: string): string {
    this.#used = true
    return path.join(this.folder, name)
  }

  isHeld(): boolean {
    return fs.existsSync(this.folder)
  }

  assertHeld(): void {
    if (!this.isHeld()) throw new Overtaken()
  }

  /** Releases the claim, and returns where its folder is kept if that can be used again. */
  releaseAsSpare(): string | undefined {
    try {
      if (!this.#used) return (fs.renameSync(this.folder, this.folder + SPARE), this.folder + SPARE)
    } catch {
      // It was removed, or cannot be renamed.
    }
    this.release()
  }

  /** Releases the claim, and leaves an empty folder at `ticket` if it can. */
  releaseAsTicket(ticket: string): void {
    try {
      if (!this.#used) return fs.renameSync(this.folder, ticket)
      makeFolderLike(ticket, path.dirname(ticket))
    } catch {
      // Without the ticket, the turn just ends early.
    }
    this.release()
  }

  release(): void {
    try {
      if (this.#used) removeItem(this.folder)
      else fs.rmdirSync(this.folder)
    } catch {
      // Otherwise it would hold up every writer, this one too, until it is stale.
      quietly(() => removeItem(this.folder))
    }
  }

  /** Runs the steps, and updates the claim's time between them so that it does not go stale. */
  *keepAlive(steps: Steps): Steps {
    let touched = steadyTime()
    for (let next = steps.next(); !next.done;) {
      if (steadyTime() - touched > HEARTBEAT) {
        touched = steadyTime()
        quietly(() => fs.utimesSync(this.folder, new Date(), new Date()))
      }
      try {
        yield next.value
      } catch (error) {
        next = steps.throw(error)
        continue
      }
      next = steps.next()
    }
  }
}
