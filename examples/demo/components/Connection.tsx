import { useList } from 'keeplist/preact'
import type { SyncStatus } from 'keeplist/sync'
import { network, syncing } from '../connection'

const IN_STEP = 'In step with the server'

export function OnlineSwitch() {
  const { online } = useList(network)
  return (
    <button role="switch" aria-checked={online} onClick={() => (network.online = !online)}>
      Online
    </button>
  )
}

function words({ state, waiting, rejected }: SyncStatus): string {
  if (state === 'offline') return 'The server cannot be reached. Retrying…'
  if (state === 'error') return 'The server answers with an error. Retrying…'
  if (waiting) return `Sending, ${waiting} to go…`
  if (rejected) return `The server refused ${rejected} ${rejected > 1 ? 'changes' : 'change'}`
  return state === 'synced' ? IN_STEP : 'Asking the server…'
}

function Progress({ status }: { status: SyncStatus }) {
  const text = useList(status, () => words(status))
  return <span class={text === IN_STEP ? 'settled' : undefined}>{text}</span>
}

export function SyncLine() {
  useList(network)
  return (
    <p class="sync" role="status">
      {syncing ? <Progress status={syncing.status} /> : 'Offline. Changes wait on this device'}
    </p>
  )
}
