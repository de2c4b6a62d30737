// The changes that the page can ask for.
import { parseExactly } from '../node/file/json'
import { add, cancel, commit, confirm, exclusive, KeeplistError, revert, type List } from '../src'
import { editInPlace, ROW_NOTES, storeOf } from '../src/core'
import { messageOf, quote } from '../src/errors'
import { equal } from '../src/values/equal'
import { merge, type Clash } from '../src/values/merge'
import { kindOf } from '../src/values/shape'
import { untag } from '../src/values/tags'
import { repeatedId, withId } from './ids'
import type { Action } from './protocol'

const refusal = (message: string): KeeplistError =>
  new KeeplistError('BAD_ARGUMENT', `${message} Nothing was changed.`)

function parse(text = ''): unknown {
  let data: unknown
  try {
    data = parseExactly('The value', Buffer.from(text)).data
  } catch (cause) {
    throw refusal(`This is not valid JSON: ${messageOf(cause)}.`)
  }
  try {
    return untag(data)
  } catch {
    throw refusal(
      'A tag holds the wrong kind of value. Write { "$date": "2020-01-31" }, { "$bigint": "12" }, { "$set": [1] } or { "$map": [["a", 1]] }.',
    )
  }
}

function refuseClash({ field }: Clash): never {
  const what = field ? `"${field}"` : 'this entry'
  throw new KeeplistError(
    'CONFLICT',
    `Another program changed ${what} while you typed, so nothing was changed. Close the editor, and start again.`,
  )
}

/** Applies what was typed, and keeps what others have changed since typing began. */
function edit(list: List, key: string, base: unknown, typed: unknown): void {
  const entry = storeOf(list).entry(key)
  const value = equal(base, entry?.value)
    ? typed
    : merge(base, typed, entry?.value, { decide: refuseClash })
  // In place, the entry counts as updated and not as replaced.
  if (kindOf(value) && kindOf(value) === kindOf(entry?.value))
    editInPlace(entry!.live as object, value as object)
  else list[key] = value
}

function addAt(list: List, key: string | undefined, typed: unknown): string {
  const value = withId(storeOf(list), key, typed)
  if (key === undefined) return add(list, value)
  if (key.startsWith(ROW_NOTES))
    throw refusal(`keeplist uses the keys that start with "${ROW_NOTES}".`)
  if (storeOf(list).entry(key)?.value !== undefined)
    throw new KeeplistError(
      'DUPLICATE',
      `There is an entry ${quote(key)} already. Choose another key.`,
    )
  list[key] = value
  return key
}

/** Resolves to the entry's key once the change is saved. If it rejects, nothing has changed. */
export async function act(list: List, { verb, key, text, base }: Action): Promise<string> {
  const typed = verb === 'add' || verb === 'edit' ? parse(text) : undefined
  if (verb !== 'add' && key === undefined)
    throw new KeeplistError('BAD_KEY', 'Choose an entry first.')
  const store = storeOf(list)
  return exclusive(list, () => {
    const before = key === undefined ? undefined : store.entry(key)?.value
    const changed = verb === 'add' ? addAt(list, key, typed) : key!
    if (verb === 'edit') edit(list, changed, parse(base), typed)
    else if (verb === 'delete') delete list[changed]
    else if (verb !== 'add') ({ commit, revert, confirm, cancel })[verb](list, changed)
    const id = repeatedId(store, changed, before)
    if (id !== undefined) throw refusal(`Another row has the id ${quote(id)}.`)
    return changed
  })
}
