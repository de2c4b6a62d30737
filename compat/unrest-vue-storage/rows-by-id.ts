// The rows of all replies, after `fromServer`, merged by id.
import { markRaw, reactive, toRaw } from 'vue'
import { clone, isFields, isPlain, own } from '../../src/drop-in-hooks'
import type { Id, Row } from './types'

export interface RowsById {
  /** Not a list, since `fromServer` may give functions and instances. */
  byId: Record<Id, Row>
  /** Takes in a reply's rows. `age` counts how often the cache went stale before the request. */
  add(reply: unknown, age: number): void
  /** The row for a reply with an `id`, the rows for one with `items`, or else the reply. */
  lookUp(reply: unknown): unknown
}

/** An id that names a member of every object, such as `__proto__`, cannot be a key. */
const keyOf = (row: unknown): string | undefined =>
  isFields(row) && /string|number/.test(typeof row.id) && !(String(row.id) in Object.prototype)
    ? String(row.id)
    : undefined

function mergeFields(older: Row | undefined, newer: Row): Row {
  if (isPlain(newer as unknown)) return { ...older, ...newer }
  // An instance keeps its class. Vue must not wrap it, or its private fields would be out of reach.
  for (const [name, value] of Object.entries(older ?? {})) {
    if (!(name in newer)) Reflect.set(newer, name, value)
  }
  return markRaw(newer)
}

export function rowsById(fromServer?: (row: never) => unknown): RowsById {
  const byId = reactive<Record<Id, Row>>({})
  const ages = new Map<string, number>()
  const convert = (row: unknown): unknown =>
    fromServer ? fromServer(clone(row) as never) : clone(row)

  function addRow(raw: unknown, age: number): void {
    const key = keyOf(raw)
    if (key === undefined) return
    const row = convert(raw)
    if (!isFields(row)) return
    const known = own(toRaw(byId), key) as Row | undefined
    // A slow reply from before a write only fills in the fields that are missing.
    if (known && age < (ages.get(key) ?? 0)) byId[key] = mergeFields(row, known)
    else {
      ages.set(key, age)
      byId[key] = mergeFields(known, row)
    }
  }

  function rowFor(raw: unknown): unknown {
    const key = keyOf(raw)
    return (key !== undefined && byId[key]) || convert(raw)
  }

  function eachRow(reply: unknown, visit: (row: unknown) => unknown): unknown {
    if (!isFields(reply)) return reply
    if (reply.id) return visit(reply)
    return Array.isArray(reply.items) ? reply.items.map((row) => visit(row)) : reply
  }

  return {
    byId,
    add: (reply, age) => void eachRow(reply, (row) => addRow(row, age)),
    lookUp: (reply) => eachRow(reply, rowFor),
  }
}
