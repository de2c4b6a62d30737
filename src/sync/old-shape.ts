// `migrate` changes what a list has stored, but not the back end's rows, which then replace it.
import type { Store } from '../core'
import { KeeplistError, quote } from '../errors'
import { savers } from '../saving/saver'
import { clone } from '../values/copy'
import { fieldOf } from '../values/equal'
import { isFields } from '../values/shape'

/** The paths of the fields that `before` has and `after` lacks. */
function lostFields(before: unknown, after: unknown): string[][] {
  const areArrays = Array.isArray(before) && Array.isArray(after)
  if (!areArrays && !(isFields(before) && isFields(after))) return []
  return Object.entries(before as object).flatMap(([name, value]) => {
    const kept = areArrays ? after[+name] : fieldOf(after, name)
    if (kept === undefined) return areArrays ? [] : [[name]]
    return lostFields(value, kept).map((path) => [name, ...path])
  })
}

/** A warning if `row` lacks a field of the entry's baseline that `migrate` would add to it. */
export function oldShapeWarning(
  store: Store,
  key: string,
  baseline: unknown,
  row: unknown,
): KeeplistError | undefined {
  const { migrate, version = 0 } = savers.get(store)?.tracker.options ?? {}
  const lost = migrate ? lostFields(baseline, row).map((path) => path.join('.')) : []
  // Versions may be dates, so only the first and the latest few are tried.
  const versions = [0, ...Array.from({ length: 20 }, (_, back) => version - 1 - back)]
  for (const from of lost.length ? new Set(versions.filter((each) => each >= 0)) : []) {
    try {
      const added = lostFields(migrate!(clone(row), from, key), row).map((path) => path.join('.'))
      const field = lost.find((path) => added.includes(path))
      if (field === undefined) continue
      return new KeeplistError(
        'MIGRATION_FAILED',
        `${store.pathOf(key)} has lost ${quote(field)}, which "migrate" added, because the server's row has the old shape. Migrate the server's data too, or set the field by an edit after the pull, so that it is sent.`,
      )
    } catch {
      // The row is not of that version.
    }
  }
}
