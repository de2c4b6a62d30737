// One entry of a list at a path of its own, such as /profile. It is no row: `id` is a field like any other.
import { isFields, type Fields } from '../../src/values/shape'
import { apply, patched } from './apply'
import { checkRounded, parseBody, readText } from './body'
import { tagHeader, type Call } from './call'
import { checkConditions, isConditional } from './perform'
import { Refusal, reply, type HeaderFields } from './replies'
import { etagOf, names, toDigits, toText } from './rows'
import { servedValue } from './served'

const asFields = (value: unknown): Fields | undefined => (isFields(value) ? value : undefined)

const missing = ({ served }: Call): Refusal =>
  new Refusal(404, 'NO_ENTRY', `The file no longer has an object at ${served.name}. PUT makes one.`)

const show = (call: Call, status: number, value: Fields, headers?: HeaderFields): Response =>
  reply(status, status === 304 ? null : call.tags ? toText(value, true) : toDigits(value), {
    ...tagHeader(call),
    ETag: etagOf(value),
    ...headers,
  })

async function read(call: Call): Promise<Response> {
  const { served, headers } = call
  await served.refresh()
  const value = asFields(servedValue(served.saved(served.name)))
  if (!value) throw missing(call)
  const known = headers.get('If-None-Match')
  return show(call, known && names(known, value) ? 304 : 200, value)
}

async function write(call: Call): Promise<Response> {
  const { served, method } = call
  const body = parseBody(call, await readText(call))
  await served.open()
  await served.hearOthers()
  const carryOut = (): Fields => {
    const before = asFields(servedValue(served.store.record(served.name)))
    if (method === 'PATCH' && !before) throw missing(call)
    checkConditions(call, before)
    checkRounded(body, before)
    const value = method === 'PATCH' ? patched(call, before, body.fields) : body.fields
    apply(call, served.name, value)
    return value
  }
  const value = isConditional(call) ? await served.exclusively(carryOut) : carryOut()
  await served.save()
  return method === 'POST'
    ? show(call, 201, value, { Location: call.path })
    : show(call, 200, value)
}

/** GET reads the object, PUT and POST replace it, and PATCH replaces the fields given. */
export const serveSingular = (call: Call, reads: boolean): Promise<Response> =>
  reads ? read(call) : write(call)
