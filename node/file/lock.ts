// The lock is a folder of claims. A writer makes a claim, which is a folder too, and holds the
// lock if it then finds no other. Whatever it is about to move into place lies inside its claim,
// so removing a claim is always safe: a holder that was only paused finds its files gone.
import { createHash, randomUUID } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { hasCode, ifPresent, makeFolder, quietly, unless } from './disk'
import type { Steps } from './steps'

/** A claim whose holder has shown no sign of life for this long is removed. */
const STALE = 3000
const HEARTBEAT = 250
const LONGEST_PAUSE = 4
const GIVE_UP = 30_000
const DRAFT = '.draft'
const SPARE = '.spare'
const DRAFT_STALE = 3_600_000

/** Another writer got in between. The work starts again from what the files hold now. */
export class Overtaken extends Error {
  constructor() {
    super('other writers kept getting in between')
  }
}

let machine: string | undefined

/** Process ids can be compared only on one host and within one container. */
function thisMachine(): string {
  if (!machine) {
    let namespace = ''
    quietly(() => (namespace = fs.readlinkSync('/proc/self/ns/pid')))
    machine = createHash('sha1')
      .update(os.hostname() + namespace)
      .digest('hex')
      .slice(0, 8)
  }
  return machine
}

const newName = (): string =>
  `${process.pid}-${thisMachine()}-${Date.now()}-${randomUUID().slice(0, 8)}`

function isDead(name: string): boolean {
  const [pid, where] = name.split('-')
  try {
    return where === thisMachine() && !process.kill(Number(pid), 0)
  } catch (error) {
    return hasCode(error, 'ESRCH')
  }
}

const remove = (item: string): void =>
  void unless(['ENOTEMPTY'], () => fs.rmSync(item, { recursive: true, force: true }))

/** For each claim held in this thread, the function that completes its work at once. */
const heldHere = new Map<string, () => void>()

/** The lock folders that a task in this thread is waiting for. */
const wantedHere = new Set<string>()

export class Lock {
  readonly folder: string
  /** An empty claim, set aside for the next save: renaming one is far cheaper than making one. */
  #spare: string | undefined

  /** `busy` says whether more saves are likely, and `tidy` is sure to be called after them. */
  constructor(
    file: string,
    private readonly busy: () => boolean,
  ) {
    this.folder = `${file}.lock`
  }

  /**
   * Runs `work` while holding the lock, and again if it is overtaken. `finish` must complete the
   * task that this is part of, for another list in this thread that cannot wait for it.
   */
  *hold(work: (claim: Claim) => Steps, finish: () => void): Steps {
    for (let attempt = 1; ; attempt++) {
      const claim = yield* this.#acquire()
      heldHere.set(claim.name, finish)
      try {
        return yield* claim.keepAlive(work(claim))
      } catch (error) {
        if (attempt === 8 || !(error instanceof Overtaken || !claim.isHeld())) throw error
      } finally {
        heldHere.delete(claim.name)
        if (!this.#spare && this.busy()) this.#spare = claim.setAside()
        else claim.release()
      }
    }
  }

  /** Where to write a file without holding the lock. It is cleared away if this process dies. */
  draft(): string {
    fs.mkdirSync(this.folder, { recursive: true })
    return path.join(this.folder, newName() + DRAFT)
  }

  /** Removes the folder, unless somebody is using it. */
  tidy(): void {
    if (this.#spare) quietly(() => fs.rmdirSync(this.#spare!))
    this.#spare = undefined
    quietly(() => fs.rmdirSync(this.folder))
  }

  #make(claim: Claim): true | undefined {
    const spare = this.#spare
    this.#spare = undefined
    try {
      if (spare) return (fs.renameSync(spare, claim.folder), true)
    } catch {
      quietly(() => fs.rmdirSync(spare!))
    }
    return ifPresent(() => (fs.mkdirSync(claim.folder), true))
  }

  *#acquire(): Steps<Claim> {
    const started = performance.now()
    const firstSeen = new Map<string, number>()
    // Back-to-back saves never leave the lock free between two turns, so they have to give way.
    if (wantedHere.delete(this.folder)) yield { sleep: LONGEST_PAUSE + 1 }
    for (;;) {
      const claim = new Claim(this.folder, newName())
      if (!this.#make(claim)) {
        yield* makeFolder(path.dirname(this.folder))
        unless(['EEXIST'], () => fs.mkdirSync(this.folder))
        if (performance.now() - started < GIVE_UP) continue
      }
      let rivals: string[]
      try {
        const others = fs.readdirSync(this.folder).filter((name) => name !== claim.name)
        rivals = others.filter((name) => this.#isRival(name, firstSeen))
      } catch (error) {
        claim.release()
        // While we were paused, the claim was removed and then the folder.
        if (hasCode(error, 'ENOENT') && performance.now() - started < GIVE_UP) continue
        throw error
      }
      if (!rivals.length) return claim
      claim.release()
      if (performance.now() - started > GIVE_UP) throw new Error(`${this.folder} stays locked`)
      const instead = heldHere.get(rivals[0])
      if (instead) wantedHere.add(this.folder)
      yield { sleep: Math.random() * LONGEST_PAUSE, instead }
    }
  }

  /** Whether an item of the folder is a live claim. Removes it if it is abandoned. */
  #isRival(name: string, firstSeen: Map<string, number>): boolean {
    const item = path.join(this.folder, name)
    const modified = fs.statSync(item, { throwIfNoEntry: false })?.mtimeMs
    if (modified === undefined) return false
    // A spare keeps its old time when it is renamed, so the name carries one too.
    const touched = Math.max(modified, Number(name.split('-')[2]) || 0)
    // A time in the future would never grow old, so our own watch counts too.
    const sign = `${name} ${touched}`
    if (!firstSeen.has(sign)) firstSeen.set(sign, performance.now())
    const age = Math.max(Date.now() - touched, performance.now() - firstSeen.get(sign)!)
    const draft = name.endsWith(DRAFT) || name.endsWith(SPARE)
    if (isDead(name) || age > (draft ? DRAFT_STALE : STALE)) remove(item)
    return !draft && fs.existsSync(item)
  }
}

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
  setAside(): string | undefined {
    try {
      if (!this.#used) return (fs.renameSync(this.folder, this.folder + SPARE), this.folder + SPARE)
    } catch {
      // It was removed, or cannot be renamed.
    }
    this.release()
  }

  release(): void {
    try {
      if (this.#used) remove(this.folder)
      else fs.rmdirSync(this.folder)
    } catch {
      // Otherwise it would hold up every writer, this one too, until it is stale.
      quietly(() => remove(this.folder))
    }
  }

  *keepAlive(steps: Steps): Steps {
    let touched = performance.now()
    for (let next = steps.next(); !next.done;) {
      if (performance.now() - touched > HEARTBEAT) {
        touched = performance.now()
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
