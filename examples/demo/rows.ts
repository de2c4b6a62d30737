import { find, isPending, keyOf } from 'keeplist'
import { useList } from 'keeplist/preact'
import { useMemo } from 'preact/hooks'
import { seeds, type Seed } from './seeds'

export interface Order {
  field: keyof Seed
  way: 1 | -1
}

function matching(search: string, order?: Order): string[] {
  const text = search.trim().toLowerCase()
  const hits = find(
    seeds,
    ({ name, kind, shelf }, id) =>
      isPending(seeds, id) || `${name} ${kind} ${shelf}`.toLowerCase().includes(text),
    { sort: order && { [order.field]: order.way } },
  )
  return hits.map((hit) => keyOf(hit)!)
}

/** The keys to show. Only the keys: typing in a row renders that row, and not the table. */
export function useRows(search: string, order?: Order): string[] {
  const select = useMemo(() => {
    let shown: string[] = []
    return () => {
      const ids = matching(search, order)
      // A sorted row would move from under the hands that type in it, so rows wait for Save.
      const held = order && isPending(seeds) ? shown.filter((id) => ids.includes(id)) : []
      return (shown = [...new Set([...held, ...ids])])
    }
  }, [search, order])
  return useList(seeds, select)
}
