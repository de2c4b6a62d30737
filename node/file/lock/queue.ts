// Writers that find the lock taken wait in line, each with a numbered ticket in the lock's folder.
// Tickets only decide who tries next. Claims alone exclude, so losing a ticket is harmless.
import fs from 'node:fs'
import path from 'node:path'
import { shared } from '../../../src/shared'
import { isDead, newName, SPARE } from './claim'
import { quietly, steadyTime } from '../disk'

/** It has a spare's suffix, so that a release without tickets does not take it for a claim. */
const TICKET = `.ticket${SPARE}`

/** How long the first in line may leave a free lock untaken, in milliseconds. */
const LONGEST_IDLE = 100

export const isTicket = (name: string): boolean => name.endsWith(TICKET)

const numberOf = (ticket: string): number => Number(ticket.split('.')[1]) || 0

/** A turn lasts this long, in milliseconds. Passing the lock on costs far more than a save does. */
const TURN = 30
/** A writer that begins its next save within this time counts as busy. */
const PAUSE = 3

/** The tickets of the tasks in this thread. */
export const waitingHere = shared('file tickets', () => new Set<string>())

/** Lets a busy writer go first for the rest of its turn, though it frees the lock after each save. */
export class Turn {
  #began = 0
  #freed = -Infinity
  #isBusy = false
  #kept: { ticket: string; timer: NodeJS.Timeout } | undefined

  constructor(
    private readonly folder: string,
    private readonly onEnd: () => void,
  ) {}

  /** Whether this writer held the lock a moment ago. */
  get wasJustFreed(): boolean {
    return steadyTime() - this.#freed < PAUSE
  }

  /** Called as a save asks for the lock. Returns the ticket that `keep` left, if it is still there. */
  resume(): string | undefined {
    this.#isBusy = this.wasJustFreed
    return this.#take()
  }

  begin(): void {
    this.#began = steadyTime()
  }

  /** Called as the lock is freed. Gives the path for a ticket that comes before all others, if one is due. */
  keep(othersWait: boolean): string | undefined {
    this.#freed = steadyTime()
    if (!othersWait || !this.#isBusy || this.#freed - this.#began > TURN) return undefined
    const ticket = `${newName()}.0${TICKET}`
    waitingHere.add(ticket)
    this.#kept = { ticket, timer: setTimeout(() => this.end(), PAUSE) }
    return path.join(this.folder, ticket)
  }

  end(): void {
    const kept = this.#take()
    if (!kept) return
    quietly(() => fs.rmdirSync(kept))
    this.onEnd()
  }

  #take(): string | undefined {
    if (!this.#kept) return undefined
    const { ticket, timer } = this.#kept
    this.#kept = undefined
    clearTimeout(timer)
    waitingHere.delete(ticket)
    return path.join(this.folder, ticket)
  }
}

/** One writer's place in the line. It keeps that place even if its ticket is removed. */
export class Place {
  readonly ticket: string
  readonly #number: number
  #idle: { first: string; since: number } | undefined

  /** Goes behind the tickets among `names`. */
  constructor(names: string[]) {
    this.#number = Math.max(0, ...names.filter(isTicket).map(numberOf)) + 1
    this.ticket = `${newName()}.${this.#number}${TICKET}`
  }

  /** The tickets among `names` that come before this one, in order. */
  ahead(names: string[]): string[] {
    return names
      .filter(isTicket)
      .map((name) => ({ name, lead: this.#number - numberOf(name) }))
      .filter(({ name, lead }) => lead > 0 || (lead === 0 && name < this.ticket))
      .sort((a, b) => b.lead - a.lead || (a.name < b.name ? -1 : 1))
      .map(({ name }) => name)
  }

  /** Whether the first in line holds up the others: it is dead, paused or busy with other work. */
  isStuck(first: string, lockIsFree: boolean): boolean {
    if (!lockIsFree) this.#idle = undefined
    else if (this.#idle?.first !== first) this.#idle = { first, since: steadyTime() }
    return !!this.#idle && (steadyTime() - this.#idle.since > LONGEST_IDLE || isDead(first))
  }
}
