// The changes that the page can ask for.
import { parseExactly } from '../node/file/json'
import { add, cancel, commit, confirm, exclusive, KeeplistError, revert, type List } from '../src'
import { editInPlace, storeOf } from '../src/core'
import { messageOf, quote } from '../src/errors'
import { merge, type Clash } from '../src/values/merge'
import { kindOf } from '../src/values/shape'
import { untag } from '../src/values/tags'
import type { Action } from './protocol'

function parse(text = ''): unknown {
  try {
    return untag(parseExactly('The value', Buffer.from(text)).data)
  } catch (cause) {
    throw new KeeplistError(
      'BAD_ARGUMENT',
      `This is not valid JSON: ${messageOf(cause)}. Nothing was changed.`,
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
  const value = merge(base, typed, entry?.value, { decide: refuseClash })
  // In place, the entry counts as updated and not as replaced.
  if (kindOf(value) && kindOf(value) === kindOf(entry?.value))
    editInPlace(entry!.live as object, value as object)
  else list[key] = value
}

function addAt(list: List, key: string | undefined, value: unknown): string {
  if (key === undefined) return add(list, value)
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
  if (verb === 'add') return exclusive(list, () => addAt(list, key, typed))
  if (key === undefined) throw new KeeplistError('BAD_KEY', 'Choose an entry first.')
  await exclusive(list, () => {
    if (verb === 'edit') edit(list, key, parse(base), typed)
    else if (verb === 'delete') delete list[key]
    else ({ commit, revert, confirm, cancel })[verb](list, key)
  })
  return key
}
