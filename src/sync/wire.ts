// Entries as the rows of a REST API, and back.
import { quote } from '../errors'
import type { Messages } from '../types'
import { isPastDoubles } from '../values/digits'
import { changedFields, fieldOf } from '../values/equal'
import {
  childrenOf,
  isBytes,
  isContainer,
  isFields,
  own,
  setField,
  type Fields,
} from '../values/shape'
import { reasonOf, type Reply } from './http'
import type { RemoteRow, Write } from './types'

const isId = (id: unknown): boolean => ['string', 'number', 'bigint'].includes(typeof id)

/** Whether the row stands for an entry that is not an object. */
const isBoxed = (row: Fields, idField: string): boolean =>
  Object.hasOwn(row, '$value') &&
  !isFields(row.$value) &&
  Object.keys(row).every((name) => name === idField || name === '$value')

/** The entry in a row, or `undefined` if this is no row. */
export function fromRow(row: unknown, idField: string): RemoteRow | undefined {
  const id = fieldOf(row, idField)
  if (!isId(id)) return undefined
  const fields = row as Fields
  return { key: String(id), value: isBoxed(fields, idField) ? fields.$value : row }
}

/** The row in a reply, which some servers wrap as `{ data }`. */
export const unwrapped = (body: unknown, idField: string): unknown =>
  !isId(fieldOf(body, idField)) && isId(fieldOf(fieldOf(body, 'data'), idField))
    ? fieldOf(body, 'data')
    : body

/** The row for an entry; without a key, the server is to choose the id. */
export function toRow(value: unknown, idField: string, key?: string): Fields {
  const row = isFields(value) ? { ...value } : { $value: value }
  if (key === undefined || own(row, idField) === undefined) setField(row, idField, key)
  return row
}

/** The changed fields, if sending only them says it all. */
export function toPatch({ value, original, replaced }: Write): Fields | undefined {
  if (replaced || !isFields(value) || !isFields(original)) return undefined
  const fields = changedFields(original, value).map((name) => [name, own(value, name)])
  return fields.some(([, field]) => field === undefined) ? undefined : Object.fromEntries(fields)
}

/** Whether JSON would lose the data. A Date only changes its form. */
function isLossy(value: unknown, keepsDigits: boolean): boolean {
  if (typeof value === 'number') return !Number.isFinite(value)
  if (isBytes(value)) return true
  if (!isContainer(value))
    return typeof value === 'bigint' && !(keepsDigits && isPastDoubles(value))
  return (
    value instanceof Map ||
    value instanceof Set ||
    childrenOf(value).some((child) => isLossy(child, keepsDigits))
  )
}

/** Why a row cannot travel, by field. */
export function faultsOf(
  row: Fields,
  { key, value }: Write,
  { idField, isOurs, keepsDigits }: { idField: string; isOurs: boolean; keepsDigits: boolean },
): Messages | undefined {
  const id = own(row, idField)
  if (id !== undefined && !(isId(id) && String(id) === key))
    return { [idField]: `Must be the entry's key, ${quote(key)}, or be left out` }
  if (isFields(value) && isBoxed(row, idField)) return { $value: 'Cannot be the only field' }
  const lossy = isOurs
    ? undefined
    : Object.keys(row).find((name) => isLossy(row[name], keepsDigits))
  if (lossy === undefined) return undefined
  return {
    [lossy]: 'This server takes JSON, which has no Map, Set, bytes, BigInt, NaN or Infinity',
  }
}

/** A reply's complaints as pairs of a field and one text or several. */
function complaintsIn(body: unknown): unknown[][] {
  const errors = fieldOf(body, 'errors')
  if (isFields(errors)) return Object.entries(errors)
  if (Array.isArray(errors))
    return errors.map((error) => [
      fieldOf(error, 'field') ?? '',
      fieldOf(error, 'message') ?? error,
    ])
  // Django REST Framework gives each field's list at the top, and a nested object's below its name.
  const parts = Object.entries(isFields(body) ? body : {})
  // Beside a part such as NestJS's `statusCode`, `message` is about the whole request.
  const isEnvelope = parts.some(([, part]) => !isContainer(part))
  return parts.flatMap(([field, texts]) => {
    const isGeneral = field === 'non_field_errors' || (field === 'message' && isEnvelope)
    if (Array.isArray(texts)) return [[isGeneral ? '' : field, texts]]
    return complaintsIn(texts).map(([inner, text]) => [inner ? `${field}.${inner}` : field, text])
  })
}

/** The messages of a refusal, by field. */
export function messagesOf(reply: Reply): Messages {
  const messages = complaintsIn(reply.body)
    .map(([field, texts]) => [field, [texts].flat()[0]])
    .filter(([, text]) => typeof text === 'string')
  return messages.length ? Object.fromEntries(messages) : { '': reasonOf(reply) }
}
