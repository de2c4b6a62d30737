// Writers that find the lock taken wait in line, each with a numbered ticket in the lock's folder.
// Tickets only decide who tries next. Claims alone exclude, so losing a ticket is harmless.
import { isDead, newName, SPARE } from './claim'

/** Ends as a spare does, so that a version without tickets does not take one for a claim. */
const TICKET = `.ticket${SPARE}`

/** How long the first in line may leave a free lock untaken, in milliseconds. */
const PATIENCE = 100

export const isTicket = (name: string): boolean => name.endsWith(TICKET)

const numberOf = (ticket: string): number => Number(ticket.split('.')[1]) || 0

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
    else if (this.#idle?.first !== first) this.#idle = { first, since: performance.now() }
    return !!this.#idle && (performance.now() - this.#idle.since > PATIENCE || isDead(first))
  }
}
