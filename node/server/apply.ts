// Turns a request's fields into an entry, and puts it in the list.
import { confirmedOf, keyFieldOf } from '../../src/core'
import { KeeplistError, quote } from '../../src/errors'
import { issuesOf, validate } from '../../src/query/schema'
import { operateUnrecorded } from '../../src/state/recorders'
import { rebase } from '../../src/state/rows'
import { settle } from '../../src/state/settle'
import type { Messages } from '../../src/types'
import { fieldOf } from '../../src/values/equal'
import { isFields, own, setField, type Fields } from '../../src/values/shape'
import { badBody } from './body'
import type { Call } from './call'
import { Refusal } from './replies'
import { isWrapped, spells } from './rows'
import { servedValue } from './served'

export const isMergePatch = ({ method, headers }: Call): boolean =>
  method === 'PATCH' && /^application\/merge-patch\+json/i.test(headers.get('Content-Type') ?? '')

/** RFC 7396: objects merge at every depth, and `null` removes a field. */
function mergePatch(target: unknown, patch: Fields): Fields {
  const merged = isFields(target) ? { ...target } : {}
  for (const [name, value] of Object.entries(patch))
    setField(
      merged,
      name,
      isFields(value) ? mergePatch(own(merged, name), value) : (value ?? undefined),
    )
  return merged
}

/** What a PATCH makes of an object. */
export const patched = (call: Call, before: unknown, fields: Fields): Fields =>
  isMergePatch(call) ? mergePatch(before, fields) : { ...(before as Fields), ...fields }

/** The entry that a body asks for. It holds its `id` only where the key alone would not do. */
export function entryFrom(call: Call, key: string, body: Fields, before: unknown): unknown {
  const { store, style } = call.served
  const patch = call.method === 'PATCH'
  const { id, ...fields } = body
  if (id !== undefined && id !== null && !spells(id, key))
    throw badBody(`The body's id must be ${quote(key)}, as in the path, or be left out.`)
  if (isWrapped(body) && !(patch && isFields(before))) return body.$value
  if (patch && !isFields(before) && !isMergePatch(call))
    throw badBody('This row has no fields to patch. Use PUT.')
  const entry = patch ? patched(call, before, fields) : fields
  const had = fieldOf(before, 'id')
  // An `id` that is not the key is the program's own data, which clients never see.
  if (had !== undefined) return { ...(patch ? {} : { id: had }), ...entry }
  const needed =
    keyFieldOf(store) === 'id' ||
    (style.numbered && before === undefined) ||
    typeof id === 'number' ||
    typeof id === 'bigint' ||
    'id' in issuesOf(store, entry)
  return needed ? { id: id ?? key, ...entry } : entry
}

/** Makes `value` the key's confirmed value. A pending edit stays on top of it. */
export function apply({ served, options }: Call, key: string, value: unknown): void {
  const { store } = served
  try {
    operateUnrecorded(store, () => {
      const record = store.record(key)
      validate(store, key, value, servedValue(record))
      const next = rebase({ ...record, baseline: confirmedOf(record).value, hidden: false }, value)
      settle(store, key, options.commit === false ? { ...next, baseline: record.baseline } : next)
    })
  } catch (error) {
    if (!(error instanceof KeeplistError)) throw error
    // The list's own name may be a path on this machine.
    const message = error.message.replaceAll(served.store.name, () => served.name)
    if (error.code === 'INVALID')
      throw new Refusal(422, error.code, message, error.cause as Messages)
    if (error.code !== 'DUPLICATE') throw served.refusalFor(error) ?? error
    // The index's message names the other row, which this client may have no right to know of.
    const taken = 'Another row has one of these values, which must be unique.'
    throw new Refusal(422, error.code, taken, { '': taken })
  }
}
