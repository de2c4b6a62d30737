import { backupWith, perStore, type Store } from '../core'
import { KeeplistError } from '../errors'
import { badOption } from '../rules'
import type { Messages, Schema, SchemaByKey } from '../types'
import { equal } from '../values/equal'
import { isContainer, own, setField } from '../values/shape'

interface Fault {
  steps: unknown[]
  field: string
  message: string
}

const schemas = perStore<Schema | SchemaByKey>('schema')

export const isSchema = (value: unknown): value is Schema => '~standard' in Object(value)

/** What to add to the refusal of a write that may be only one step of a larger change. */
export const adviceFor = (store: Store, before: unknown, isOneWrite?: boolean): string =>
  isOneWrite && (isContainer(before) || store.inTransaction)
    ? "\nIf this is one of several writes that are valid together, make them in transaction(list, fn, { check: 'end' })."
    : ''

function faultsOf(store: Store, key: string, value: unknown): Fault[] {
  const given = schemas.get(store)
  const schema = !given || isSchema(given) ? given : (own(given, key) as Schema | undefined)
  if (!schema || value === undefined) return []
  const result = schema['~standard'].validate(value)
  if ('then' in result) {
    // Nobody waits for the verdict, and an unhandled rejection would end the process.
    result.then(undefined, () => {})
    throw badOption('"schema" must validate synchronously. Move its async checks elsewhere.')
  }
  return (result.issues ?? []).map(({ path = [], message }) => {
    const steps = Array.from(path, (step) => (isContainer(step) ? step.key : step))
    return { steps, field: steps.map(String).join('.'), message }
  })
}

function messagesOf(faults: Fault[]): Messages {
  const messages = {}
  for (const { field, message } of faults)
    setField(messages, field, own(messages, field) ?? message)
  return messages
}

/** The schema's first message for each field. */
export const issuesOf = (store: Store, value: unknown, key = ''): Messages =>
  messagesOf(faultsOf(store, key, value))

/** What is at the end of the steps, or the Map or Set that they lead into. */
const reach = (value: unknown, steps: unknown[]): unknown =>
  steps.reduce((at, step) => {
    if (at instanceof Map || at instanceof Set) return at
    return isContainer(at) ? own(at, String(step)) : undefined
  }, value)

/**
 * Throws `INVALID` for a value that fails the schema. An entry that was stored invalid may keep
 * the faults of fields that a write leaves alone, or it could not be mended one field at a time.
 */
export function validate(
  store: Store,
  key: string,
  value: unknown,
  before?: unknown,
  isOneWrite?: boolean,
): void {
  const faults = faultsOf(store, key, value)
  if (!faults.length) return
  const known = issuesOf(store, before, key)
  const fresh = faults.filter(
    ({ field, steps }) =>
      !Object.hasOwn(known, field) || !equal(reach(before, steps), reach(value, steps)),
  )
  if (!fresh.length) return
  const described = fresh.map(({ field, message }) => `${field && `${field}: `}${message}`)
  throw new KeeplistError(
    'INVALID',
    `${store.pathOf(key)} fails its schema. ${described.join('; ')}${adviceFor(store, before, isOneWrite)}`,
    messagesOf(faults),
  )
}

/** From now on the list refuses edits that fail the schema. */
export function attachSchema(store: Store, schema: Schema | SchemaByKey): void {
  schemas.set(store, schema)
  store.addCheck((key, value, before, isOneWrite) => {
    // A pending edit may be invalid, so that a form can hold a half-typed value.
    const backup = store.entry(key)?.backup
    if (store.isPending || (backup && !backup.isOthers)) return
    if (backup)
      validate(store, key, backupWith(backup.value, before, value), backup.value, isOneWrite)
    else validate(store, key, value, before, isOneWrite)
  })
}
