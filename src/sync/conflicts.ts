import { equal, fieldNames, fieldOf } from '../values/equal'
import { merge, type Clash } from '../values/merge'
import { isContainer, isFields, mapChildren, RealDate, setField } from '../values/shape'

function byField(values: unknown[], each: (fields: unknown[], name: string) => unknown): object {
  const result = {}
  for (const name of fieldNames(...values)) {
    const fields = values.map((value) => fieldOf(value, name))
    setField(result, name, each(fields, name))
  }
  return result
}

/** As in any merge the local value wins, but deleting an entry never wins over editing it. */
export const byDefault = ({ field, local, remote, merged }: Clash): unknown =>
  local === undefined && !field ? remote : merged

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
  if (equal(sent, original)) return original
  // Others may have added to a collection since the write arrived.
  if (!isFields(sent) || !isFields(row))
    return isContainer(sent) && equal(merge(original, sent, row, { once: true }), row)
      ? sent
      : original
  return byField([row, sent, original], arrived)
}
