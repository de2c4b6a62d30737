import { keyOf, liveQuery } from 'keeplist'
import { useKeys, useList } from 'keeplist/preact'
import { useEffect, useMemo } from 'preact/hooks'
import { drafts } from './drafts'
import { seeds, textOf, type Seed } from './seeds'

export interface Order {
  field: keyof Seed
  way: 1 | -1
}

/** Without case or accents. */
const plain = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase()

function matches({ name, kind, shelf }: Seed, words: string[]): boolean {
  const text = plain([name, kind, shelf].map(textOf).join(' '))
  return words.every((word) => text.includes(word))
}

/** The keys to show: the seeds that match or are open, and then the open rows that have no seed. */
export function useRows(search: string, order?: Order): string[] {
  const open = useKeys(drafts)
  const query = useMemo(() => {
    const words = plain(search).split(/\s+/)
    return liveQuery(seeds, (seed, id) => open.includes(id) || matches(seed, words), {
      sort: order && { [order.field]: order.way },
      collation: { numeric: true },
    })
  }, [search, order, open])
  useEffect(() => query.stop, [query])
  // Only the keys, so that a change to one seed renders its row and not the table.
  const found = useList(seeds, () => query.get().map((hit) => keyOf(hit)!))
  return [...new Set([...found, ...open])]
}
