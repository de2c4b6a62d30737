import type { Order } from '../rows'
import { LABELS, type Seed } from '../seeds'

interface Props {
  field: keyof Seed
  order?: Order
  onSort(order?: Order): void
}

/** Each press goes on from rising to falling to the list's own order. */
export function SortHeader({ field, order, onSort }: Props) {
  const way = order?.field === field ? order.way : undefined
  return (
    <th scope="col" class={field} aria-sort={way && (way === 1 ? 'ascending' : 'descending')}>
      <button onClick={() => onSort(way === -1 ? undefined : { field, way: way ? -1 : 1 })}>
        {LABELS[field]}
        <span aria-hidden="true">{way ? (way === 1 ? '↑' : '↓') : '↕'}</span>
      </button>
    </th>
  )
}
