// What the writers of one run have done, and whether the stored rows agree. Each row and item has a
// name that never changes, and each edit adds a field that no other edit does.

export interface Item {
  name: string
  items?: Item[]
  [field: string]: any
}

/** `maybe`: it was undone, pending, or removed in a way that may have been taken back. */
type Fate = 'kept' | 'gone' | 'maybe'

export const isFiller = ({ name }: Item) => name.startsWith('filler')
const marksOf = (item: Item) => Object.keys(item).filter((field) => /^m\d+$/.test(field))
export const withItems = (rows: Item[]) => rows.flatMap((row) => [row, ...row.items!])

export function assert(holds: unknown, problem: string) {
  if (!holds) throw new Error(problem)
}

export class Facts {
  /** By the name of a row or item, or the field of an edit. */
  readonly fates = new Map<string, Fate>()
  /** The row of each item, and the row or item of each edit. */
  readonly owners = new Map<string, string>()
  #reports: string[] = []

  made(fact: string, owner: string | undefined, fate: Fate = 'kept') {
    this.fates.set(fact, fate)
    if (owner) this.owners.set(fact, owner)
  }

  removed(name: string, fate: Fate = 'gone') {
    if (this.fates.get(name) !== 'maybe') this.fates.set(name, fate)
  }

  /** A conflict excuses what its values hold. One about an array's order excuses nothing. */
  report({ field, original, local, remote }: any) {
    if (Array.isArray(local) && Array.isArray(remote)) return
    this.#reports.push(JSON.stringify([field.split('.'), original, local, remote]))
  }

  isReported = (fact: string) => this.#reports.some((text) => text.includes(`"${fact}"`))

  #mustExist(fact: string | undefined): boolean {
    return !fact || (this.fates.get(fact) === 'kept' && this.#mustExist(this.owners.get(fact)))
  }

  /** Throws unless each edit is on its own item, once, or was reported. */
  check(rows: Item[], { mayLose = false } = {}) {
    const found = new Set<string>()
    const see = (fact: string, owner: string | undefined) => {
      const made = this.owners.get(fact)
      assert(made === owner, `${fact} was made on ${made}, and is on ${owner}`)
      const isExcused = () => this.isReported(fact) || (owner && this.isReported(owner))
      assert(!found.has(fact) || isExcused(), `${fact} is there twice`)
      assert(mayLose || this.fates.get(fact) !== 'gone' || isExcused(), `${fact} is back`)
      found.add(fact)
    }
    for (const row of rows.filter((each) => !isFiller(each))) {
      for (const item of [row, ...row.items!.filter((each) => !isFiller(each))]) {
        see(item.name, item === row ? undefined : row.name)
        for (const mark of marksOf(item)) see(mark, item.name)
      }
    }
    for (const fact of mayLose ? [] : this.fates.keys())
      assert(found.has(fact) || !this.#mustExist(fact) || this.isReported(fact), `${fact} is lost`)
    return found
  }

  /** Goes on from these rows, whatever was expected. */
  restartFrom(rows: Item[]) {
    const found = this.check(rows, { mayLose: true })
    for (const [fact, fate] of this.fates)
      if (fate !== 'maybe') this.fates.set(fact, found.has(fact) ? 'kept' : 'gone')
  }
}
