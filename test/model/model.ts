// What a list should do, in plain objects and arrays. It shares no code with the engine.
import { isDeepStrictEqual as same } from 'node:util'
import { merge } from '../../src/values/merge'

const isRecord = (value: any) => value != null && Object.getPrototypeOf(value) === Object.prototype
const field = (value: any, name: string) =>
  isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined
const names = (...values: any[]) => [...new Set(values.filter(isRecord).flatMap(Object.keys))]

/** Unlike `structuredClone`, this makes two values of one that occurs twice. */
export function copy(value: any): any {
  if (value instanceof Date) return new Date(+value)
  if (value instanceof Map) return new Map(copy([...value]))
  if (value instanceof Set) return new Set(copy([...value]))
  if (Array.isArray(value)) return Array.from(value, (item) => copy(item ?? null))
  return isRecord(value) ? Object.fromEntries(copy(Object.entries(value))) : value
}

function overlay(base: any, local: any, fresh: any): any {
  if (same(base, local)) return fresh
  // Collections and two adds follow the merge's own rules, which have tests of their own.
  if (![base, local, fresh].every(isRecord)) return merge(base, local, fresh, { once: true })
  const pairs = names(local, fresh).map((name) => [
    name,
    overlay(field(base, name), field(local, name), field(fresh, name)),
  ])
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined))
}

/** `assignment` numbers the whole assignment that a value stems from, if it is not yet committed. */
interface Version {
  value?: any
  assignment?: number
}

interface Row {
  key: string
  baseline?: any
  confirmed: Version
  draft?: Version
  /** The draft was found in the storage, so only pending writes join it. */
  found?: boolean
  hidden?: boolean
  helper?: any
  /** It was dropped for being out of view, which is no deletion. */
  forgotten?: boolean
}

const top = (row: Row) => row.draft ?? row.confirmed
const edited = (row: Row) => !!row.draft || !same(row.confirmed.value, row.baseline)

export class Model {
  rows: Row[] = []
  pending = false
  #assignments = 0

  row = (key: string) => this.rows.find((row) => row.key === key)
  #select = (key?: string) => this.rows.filter((row) => key === undefined || row.key === key)

  get(key: string) {
    const row = this.row(key)
    return row && !row.hidden ? top(row).value : undefined
  }

  #toEnd(key: string) {
    const row = this.row(key) ?? { key, confirmed: {} }
    this.rows = [...this.rows.filter((other) => other !== row), row]
    return row
  }

  #tidy() {
    for (const row of this.rows) {
      if (row.draft?.value === undefined && row.confirmed.value === undefined) delete row.draft
      if (!same(row.confirmed.value, row.baseline)) continue
      if (top(row).assignment === row.confirmed.assignment) delete top(row).assignment
      delete row.confirmed.assignment
    }
    for (const row of this.rows)
      row.forgotten = row.hidden && row.baseline !== undefined && !edited(row)
    this.rows = this.rows.filter(
      (row) => edited(row) || (!row.hidden && row.baseline !== undefined),
    )
  }

  reopen() {
    for (const row of this.rows) row.found = true
  }

  #write(row: Row, version: Version) {
    if (this.pending) row.found = false
    if (row.draft && row.found) {
      const { value: before, assignment } = row.draft
      const { confirmed } = row
      row.confirmed = {
        value: before === undefined ? version.value : merge(before, version.value, confirmed.value),
        assignment: version.assignment === assignment ? confirmed.assignment : ++this.#assignments,
      }
    }
    if (this.pending || row.draft) row.draft = version
    else row.confirmed = version
    this.#tidy()
  }

  /** An edit inside the entry, given by its result. */
  edit(key: string, value: any) {
    const row = this.row(key)!
    this.#write(row, { ...top(row), value: copy(value) })
  }

  assign(key: string, value: any) {
    if (same(this.get(key), value)) return
    const known = this.row(key)
    const keepsPlace = known && !known.hidden && (known.draft || top(known).value !== undefined)
    const row = keepsPlace ? known : this.#toEnd(key)
    row.hidden = false
    this.#write(row, { value: copy(value), assignment: ++this.#assignments })
  }

  settle(keep: boolean, key?: string) {
    const open = this.#select(key).filter((row) => row.draft)
    for (const row of open) {
      if (keep) row.confirmed = row.draft!
      delete row.draft
    }
    this.#tidy()
    return open.length > 0
  }

  /** What `commit` needs to know of the present changes. */
  mark(key?: string) {
    return this.#select(key)
      .filter((row) => !same(row.confirmed.value, row.baseline))
      .map((row) => ({
        key: row.key,
        ...row.confirmed,
        was: row,
        added: row.baseline === undefined,
      }))
  }

  commit(marks: ReturnType<Model['mark']>) {
    const inListOrder = Object.values(Object.fromEntries(marks.map((mark) => [mark.key, mark])))
    for (const { key, value, assignment, was, added } of inListOrder) {
      if (!this.row(key) && (!added || was.forgotten)) continue
      const row = this.row(key) ?? this.#toEnd(key)
      row.baseline = value
      for (const version of [row.confirmed, top(row)]) {
        if (version.assignment === assignment) delete version.assignment
      }
    }
    this.#tidy()
  }

  revert(key?: string) {
    for (const row of this.#select(key)) {
      row.confirmed = { value: row.baseline }
      delete row.draft
    }
    this.#tidy()
  }

  #rebase(row: Row, baseline: any) {
    const before = row.confirmed.value
    row.confirmed.value = overlay(row.baseline, before, baseline)
    if (row.draft) row.draft.value = overlay(before, row.draft.value, row.confirmed.value)
    if (row.baseline === undefined && baseline !== undefined) {
      row.confirmed.assignment = top(row).assignment = undefined
    }
    row.baseline = baseline
  }

  load(fresh: Record<string, any>, prune = false) {
    for (const [key, value] of Object.entries(fresh)) {
      const row = this.row(key) ?? this.#toEnd(key)
      this.#rebase(row, copy(value))
      row.hidden = false
    }
    for (const row of prune ? this.rows : []) {
      if (!Object.hasOwn(fresh, row.key)) this.#rebase(row, undefined)
    }
    this.#tidy()
  }

  portal(fresh: Record<string, any>) {
    for (const row of this.rows) row.hidden = !Object.hasOwn(fresh, row.key)
    let previous: Row | undefined
    for (const key of Object.keys(fresh).filter((key) => !/^\d+$/.test(key))) {
      const row = this.row(key)
      const inPlace = row && this.rows.indexOf(row) > this.rows.indexOf(previous!)
      previous = inPlace ? row : this.#toEnd(key)
    }
    this.load(fresh)
  }

  state(key: string) {
    const { baseline, confirmed: { value, assignment } = {} as Version } = this.row(key) ?? {}
    if (baseline === undefined) return value === undefined ? undefined : 'added'
    if (value === undefined) return 'deleted'
    if (same(value, baseline)) return 'never'
    return assignment || Object(value) !== value ? 'setted' : 'updated'
  }

  /** In the order of a plain object, which lists integer keys first. */
  #listed = () => Object.values(Object.fromEntries(this.rows.map((row) => [row.key, row])))

  entries() {
    return this.#listed()
      .map(({ key }) => [key, this.get(key)])
      .filter(([, value]) => value !== undefined)
  }

  changes() {
    return this.#listed()
      .filter((row) => !same(row.confirmed.value, row.baseline))
      .map(({ key, baseline: original, confirmed: { value } }) => {
        const differs = (name: string) => !same(field(value, name), field(original, name))
        const fields = names(value, original).filter(differs).sort()
        return { key, state: this.state(key), value, original, fields }
      })
  }
}
