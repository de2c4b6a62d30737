import { useList } from 'keeplist/preact'
import type { SyncStatus } from 'keeplist/sync'
import { network, syncing } from '../connection'

export function OnlineSwitch() {
  const { online } = useList(network)
  return (
    <button role="switch" aria-checked={online} onClick={() => (network.online = !online)}>
      Online
    </button>
  )
}

function words({ state, waiting, rejected }: SyncStatus): string {
  if (state === 'offline' || state === 'error') return 'The server is not answering. Retrying…'
  if (waiting) return `Sending, ${waiting} to go…`
  return rejected ? `The server refused ${rejected}` : 'In step with the server'
}

function Progress({ status }: { status: SyncStatus }) {
  useList(status)
  return <>{words(status)}</>
}

export function SyncLine() {
  const { online } = useList(network)
  return (
    <p class={online ? 'sync' : 'sync pending'} role="status">
      {syncing ? <Progress status={syncing.status} /> : 'Offline. Changes wait on this device'}
    </p>
  )
}
