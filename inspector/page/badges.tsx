import type { VNode } from 'preact'
import type { Row } from '../protocol'

export const Badges = ({ state, isPending }: Pick<Row, 'state' | 'isPending'>): VNode => (
  <>
    {state && <span class={`badge ${state}`}>{state}</span>}{' '}
    {isPending && <span class="badge pending">pending</span>}
  </>
)
