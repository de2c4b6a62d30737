// When most entries are added, or most use tags, the book names the few that are not. It then stays
// the same from one add to the next.
import { isPlain } from '../../../src/values/copy'

/** A section that lists keys, in the form that holds for every key but these. */
export interface AllExcept {
  except: string[]
}

/** Fewer keys are listed, which is easier to read. */
const FEWEST = 8
const MOST_EXCEPTIONS = 1000

export const isAllExcept = (section: unknown): section is AllExcept =>
  isPlain(section) && Array.isArray(section.except)

/** Counts the keys that belong in one section, and notes those that do not. */
export class Tally {
  #members = 0
  readonly #except: string[] = []

  /** Whether another exception would change nothing. */
  get isFull(): boolean {
    return this.#except.length > MOST_EXCEPTIONS
  }

  addMember(): void {
    this.#members++
  }

  addException(key: string): void {
    if (!this.isFull) this.#except.push(key)
  }

  /** The section by its exceptions, if that is the better form. */
  allExcept(): AllExcept | undefined {
    const isBetter = !this.isFull && this.#members >= Math.max(FEWEST, 2 * this.#except.length)
    return isBetter ? { except: this.#except } : undefined
  }
}
