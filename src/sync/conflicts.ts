import { equal, fieldNames, fieldOf } from '../values/equal'
import { isContainer, isFields, mapChildren, setField, RealDate } from '../values/shape'
import type { Conflict } from './types'

function byField(values: unknown[], each: (fields: unknown[], name: string) => unknown): object {
  const result = {}
  for (const name of fieldNames(...values)) {
    const fields = values.map((value) => fieldOf(value, name))
    setField(result, name, each(fields, name))
  }
  return result
}

export type Clash = Omit<Conflict, 'key'>

/** As `merge`, but `decide` gives the value of each field that both sides changed. */
export function reconcile(
  [remote, local, original]: unknown[],
  decide: (clash: Clash) => unknown,
  path: string[] = [],
): unknown {
  if (equal(original, local) || equal(local, remote)) return remote
  if (equal(original, remote)) return local
  if (!isFields(local) || !isFields(remote))
    return decide({ field: path.join('.'), original, local, remote })
  return byField([remote, local, original], (fields, name) =>
    reconcile(fields, decide, [...path, name]),
  )
}

/** The local value wins, but deleting an entry never wins over editing it. */
export const byDefault = ({ field, local, remote }: Clash): unknown =>
  local === undefined && !field ? remote : local

function datesAsText(value: unknown): unknown {
  if (value instanceof RealDate) return value.toJSON()
  return isContainer(value) ? mapChildren(value, datesAsText) : value
}

/** What was sent, in the form in which the row shows it: a Date may have become its text. */
export function asReceived([row, sent]: unknown[]): unknown {
  if (isFields(sent) && isFields(row)) return byField([row, sent], asReceived)
  return equal(datesAsText(sent), row) ? row : sent
}

/** The baseline after a write of unknown outcome: what the row shows of the write has arrived. */
export function arrived([row, sent, original]: unknown[]): unknown {
  if (equal(sent, row)) return sent
  if (!isFields(sent) || !isFields(row) || equal(sent, original)) return original
  return byField([row, sent, original], arrived)
}
