import { KeeplistError } from '../errors'
import type { Messages, Schema } from '../types'
import { equal, fieldOf } from '../values/equal'
import { isContainer, own, setField } from '../values/shape'
import { badOption } from './options'
import type { Check, Store } from './store'

/** The schema's first message for each field; `undefined` if the value is valid. */
export function issuesOf(schema: Schema | undefined, value: unknown): Messages | undefined {
  if (!schema || value === undefined) return undefined
  const result = schema['~standard'].validate(value)
  if ('then' in result) throw badOption('"schema" must validate synchronously.')
  if (!result.issues) return undefined
  const messages = {}
  for (const { path = [], message } of result.issues) {
    const field = path.map((step) => String(isContainer(step) ? step.key : step)).join('.')
    setField(messages, field, own(messages, field) ?? message)
  }
  return messages
}

/**
 * Throws `INVALID` for a value that fails the schema. An entry that was stored invalid may keep
 * the faults of fields that a write leaves alone, or it could not be mended one field at a time.
 */
export const schemaCheck =
  (store: Store): Check =>
  (key, value, before) => {
    const { schema } = store.options
    const issues = issuesOf(schema, value)
    if (!issues) return
    const known = issuesOf(schema, before) ?? {}
    const faults = Object.entries(issues).filter(([field]) => {
      const [top] = field.split('.')
      return !top || !own(known, field) || !equal(fieldOf(before, top), fieldOf(value, top))
    })
    if (!faults.length) return
    const described = faults.map(([field, message]) => `${field && `${field}: `}${message}`)
    throw new KeeplistError(
      'INVALID',
      `${store.pathOf(key)} fails its schema. ${described.join('; ')}`,
      issues,
    )
  }
