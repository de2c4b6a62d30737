// Checks writes against a list, and makes them.
import { generateKey, keyFieldOf, keyIn, RESERVED, toKey } from '../../src/core'
import { quote } from '../../src/errors'
import { savers } from '../../src/saving/saver'
import { newId } from '../../src/state/new-ids'
import { equal } from '../../src/values/equal'
import type { Fields } from '../../src/values/shape'
import { apply, entryFrom, isMergePatch } from './apply'
import { badBody, checkRounded, parseBody, type Body } from './body'
import type { Call } from './call'
import { actionOf } from './guard'
import { attemptOf, retriesOf, uuidFor, type Attempt, type Outcome } from './idempotency'
import { idFor, nextKey } from './numbering'
import { noRow } from './read'
import { Refusal } from './replies'
import { isWrapped, names, toText } from './rows'
import { servedValue, type Served } from './served'

const MAX_ID = 1000

export interface Write {
  call: Call
  key: string
  body: Body | undefined
  attempt: Attempt | undefined
  /** The key was made from the `Idempotency-Key`, so a row that has it is this request's. */
  derived?: boolean
  /** The key is the next number or comes from `generateKey`, anew whenever another write takes it first. */
  generated?: boolean
  /** Set by `perform`. */
  result?: Outcome | { error: unknown }
}

/** A write that `authorize` has allowed, for as long as its key still has the value `held`. */
interface Plan {
  write: Write
  held: unknown
  value: unknown
  outcome: Outcome
}

/** Refuses what no path could name afterwards. */
function checkKey(id: unknown): string {
  const key =
    typeof id === 'string' || typeof id === 'bigint' || Number.isFinite(id) ? String(id) : ''
  if (!['', '.', '..', RESERVED].includes(key) && key.length <= MAX_ID && !/\p{Cs}/u.test(key))
    return key
  throw badBody(
    `An id is a number, or text of up to ${MAX_ID} characters other than "", ".", ".." and "${RESERVED}".`,
  )
}

function keyInBody({ served }: Call, body: Fields): unknown {
  try {
    return body.id ?? keyIn(served.store, isWrapped(body) ? body.$value : body)
  } catch {
    throw badBody(`The body holds no valid key for ${served.name}. Give it an id.`)
  }
}

export async function readWrite(
  call: Call,
  id: string | undefined,
  readText: (call: Call) => Promise<string>,
): Promise<Write> {
  const { method, headers, served } = call
  const body = method === 'DELETE' ? undefined : parseBody(call, await readText(call))
  const token = headers.get('Idempotency-Key')
  const asked = [isMergePatch(call) ? 'MERGE' : method, id, body?.fields]
  const attempt = token ? attemptOf(token, toText(asked, true)) : undefined
  await served.open()
  const given = id ?? keyInBody(call, body!.fields)
  if (given !== undefined) return { call, key: checkKey(given), body, attempt }
  if (served.store.options.generateKey)
    return { call, key: generateKey(), body, attempt, generated: true }
  return {
    call,
    key: attempt ? retriesOf(served).keyFor(attempt) : generateKey(),
    body,
    attempt,
    derived: !!attempt,
    generated: !attempt && served.style.numbered,
  }
}

export const isConditional = ({ headers }: Call): boolean =>
  headers.has('If-Match') || headers.has('If-None-Match')

export function checkConditions({ headers }: Call, before: Fields | undefined): void {
  const [match, noneMatch] = [headers.get('If-Match'), headers.get('If-None-Match')]
  if ((match !== null && !names(match, before)) || (noneMatch && names(noneMatch, before)))
    throw new Refusal(412, 'CHANGED', 'The row is not as this request expects. Read it again.')
}

/** The key's value as it is now, saved or not. */
const currentOf = ({ call, key }: Write): unknown => servedValue(call.served.store.record(key))

const lacksRow = (write: Write): boolean =>
  ['PATCH', 'DELETE'].includes(write.call.method) && currentOf(write) === undefined

const recall = ({ call, attempt }: Write): Outcome | undefined =>
  attempt && retriesOf(call.served).recall(attempt)

async function authorize({ guard, served, method }: Call, { before, row }: Outcome): Promise<void> {
  for (const each of [before, row])
    if (each) await guard.demand(served.name, actionOf(method), each)
}

/** Gives the write a new key. Returns the field that `generateKey` has the row hold it in. */
function chooseKey(write: Write): Fields {
  const { store } = write.call.served
  if (!store.options.generateKey) {
    write.key = nextKey(store) ?? generateKey()
    return {}
  }
  write.derived = !!write.attempt && store.options.generateKey === 'uuid'
  const id = write.derived ? uuidFor(write.attempt!) : newId(store)
  write.key = toKey(id)
  return isWrapped(write.body!.fields) ? {} : { [keyFieldOf(store) ?? 'id']: id }
}

/** Resolves to `undefined` for a repeat, which gets its first result again. */
async function plan(write: Write): Promise<Plan | undefined> {
  const { call, body } = write
  const { served, method } = call
  const { store } = served
  const replayed = recall(write)
  if (replayed) {
    await authorize(call, replayed)
    write.result = replayed
    return undefined
  }
  const idFields = write.generated ? chooseKey(write) : {}
  const { key } = write
  if (lacksRow(write)) throw noRow(call, key)
  const held = currentOf(write)
  const before = served.frozenRow(key, held)
  if (body) checkRounded(body, before)
  const isNumbered =
    served.style.numbered ||
    (store.options.generateKey === 'increment' && keyFieldOf(store) === 'id')
  const id = body?.fields.id ?? (isNumbered && !before ? idFor(store, key) : undefined)
  const value = body && entryFrom(call, key, { ...body.fields, id, ...idFields }, held)
  const status = !body ? 204 : method === 'POST' || held === undefined ? 201 : 200
  const outcome = { status, before, row: served.frozenRow(key, value) }
  await authorize(call, outcome)
  return { write, held, value, outcome }
}

/** Awaits nothing, so what was checked is what gets replaced. A stale plan gives no result. */
function carryOut({ write, held, value, outcome }: Plan): Write['result'] {
  const { call, key, attempt } = write
  const { served } = call
  try {
    if (!equal(held, currentOf(write)) || recall(write)) return undefined
    if (write.derived) retriesOf(served).keyFor(attempt!)
    if (call.method === 'POST' && held !== undefined) {
      if (write.derived || (attempt && equal(outcome.before, outcome.row)))
        return { ...outcome, row: outcome.before }
      throw new Refusal(409, 'DUPLICATE', `${served.name} has the id ${quote(key)} already.`)
    }
    checkConditions(call, outcome.before)
    apply(call, key, value)
    return outcome
  } catch (error) {
    return { error }
  }
}

/** Plans the writes up to the first that depends on an earlier one. */
async function planSome(writes: Write[]): Promise<Plan[]> {
  const plans: Plan[] = []
  const [keys, tokens] = [new Set<string>(), new Set<string | undefined>()]
  for (const write of writes) {
    if (keys.has(write.key) || (write.attempt && tokens.has(write.attempt.token))) break
    try {
      const planned = await plan(write)
      if (!planned) continue
      plans.push(planned)
      keys.add(write.key)
      tokens.add(write.attempt?.token)
    } catch (error) {
      write.result = { error }
    }
  }
  return plans
}

async function performUnsaved(served: Served, writes: Write[]): Promise<void> {
  const saver = savers.get(served.store)
  await served.hearOthers()
  if (!saver?.storage.refresh && writes.some(lacksRow)) {
    // Another instance may have made the row a moment ago, and a save takes in what others saved.
    saver?.wake()
    await served.save()
  }
  for (let left = writes; left.length; left = left.filter(({ result }) => !result)) {
    const plans = await planSome(left)
    const run = (): Write['result'][] => plans.map(carryOut)
    // Without the lock, two processes could give one number to two rows.
    const locks = plans.some(({ write }) => isConditional(write.call) || write.generated)
    const results = locks ? await served.exclusively(run) : run()
    plans.forEach(({ write }, at) => {
      const result = (write.result = results[at])
      if (write.attempt && result && 'status' in result)
        retriesOf(served).remember(write.attempt, result)
    })
  }
}

/** Gives each write its `result`, and saves them together. Rejects if saving fails. */
export const perform = (served: Served, writes: Write[]): Promise<void> =>
  // A refusal waits too: a 404 or 409 may rest on a change that a crash could still take back.
  performUnsaved(served, writes).finally(() => served.save())
