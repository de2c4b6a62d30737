import { isPending, keyOf, liveQuery, type LiveQuery } from 'keeplist'
import { useList } from 'keeplist/preact'
import { useEffect, useMemo } from 'preact/hooks'
import { seeds, type Seed } from './seeds'

export interface Order {
  field: keyof Seed
  way: 1 | -1
}

function matching(search: string, order?: Order): LiveQuery<Seed> {
  const text = search.trim().toLowerCase()
  return liveQuery(
    seeds,
    ({ name, kind, shelf }, id) =>
      isPending(seeds, id) || `${name} ${kind} ${shelf}`.toLowerCase().includes(text),
    { sort: order && { [order.field]: order.way }, collation: { numeric: true } },
  )
}

/** The keys to show. Only the keys: typing in a row renders that row, and not the table. */
export function useRows(search: string, order?: Order): string[] {
  const query = useMemo(() => matching(search, order), [search, order])
  useEffect(() => query.stop, [query])
  const select = useMemo(() => {
    let shown: string[] = []
    return () => {
      const ids = query.get().map((hit) => keyOf(hit)!)
      // A sorted row would move from under the hands that type in it, so rows wait for Save.
      const held = order && isPending(seeds) ? shown.filter((id) => ids.includes(id)) : []
      return (shown = [...new Set([...held, ...ids])])
    }
  }, [query, order])
  return useList(seeds, select)
}
