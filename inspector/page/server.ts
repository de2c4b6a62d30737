// The page's talk with the inspector's server.
import { useLayoutEffect, useRef } from 'preact/hooks'
import { createList } from '../../browser/main'
import { useList, useState } from '../../browser/preact'
import { messageOf } from '../../src/errors'
import type { Action } from '../protocol'

/** `changes` rises whenever a file may have changed. */
export const connection = createList({
  initial: { changes: 0, isLost: false, opening: '' },
  track: false,
})

export const STOPPED = 'The inspector has stopped. Start it again to go on.'

function hear(isLost: boolean): void {
  connection.isLost = isLost
  if (!isLost) connection.changes++
}

/** A browser has only six connections to a server, so one tab follows the events for all. */
export function follow(): void {
  const tabs = new BroadcastChannel('inspector')
  tabs.onmessage = ({ data }) => hear(data)
  const tell = (isLost: boolean): void => (hear(isLost), tabs.postMessage(isLost))
  void navigator.locks.request('inspector', () => {
    const events = new EventSource('/events')
    events.onopen = events.onmessage = () => tell(false)
    events.onerror = () => tell(true)
    return new Promise(() => {})
  })
}

async function call<T>(route: string, body: string): Promise<T> {
  const response = await fetch(route, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body,
  }).catch(() => {
    throw new Error(STOPPED)
  })
  const answer = await response.json()
  if (!response.ok) throw new Error(answer.error)
  return answer
}

/** Resolves to the entry's key once the change is saved. */
export const act = async (action: Action): Promise<string> =>
  (await call<{ key: string }>('/act', JSON.stringify(action))).key

export interface Answer<T, Q> {
  data?: T
  error?: string
  /** The question that `data` answers. */
  answered?: Q
  /** Whether `data` answers the present question, and not the one before. */
  isCurrent: boolean
}

/** Asks again when the question or a file changes, with one request at a time. */
export function useAnswer<T, Q = object>(route: string, question?: Q): Answer<T, Q> {
  const asked = JSON.stringify(question ?? {})
  const changes = useList(connection, (now) => now.changes)
  const last = useState<{ asked?: string; data?: T; error?: string }>({})
  const asking = useRef({ next: undefined as string | undefined, isBusy: false }).current

  async function ask(): Promise<void> {
    asking.isBusy = true
    for (let next; (next = asking.next);) {
      asking.next = undefined
      try {
        // Frozen, so that the state holds it as it is.
        Object.assign(last, {
          data: Object.freeze(await call<T>(route, next)),
          asked: next,
          error: undefined,
        })
      } catch (error) {
        last.error = messageOf(error)
      }
    }
    asking.isBusy = false
  }

  useLayoutEffect(() => {
    asking.next = asked
    if (!asking.isBusy) void ask()
  }, [asked, changes])
  // The page says once, at its top, that the inspector has stopped.
  const isSaid = useList(connection, (now) => now.isLost) && last.error === STOPPED
  return {
    data: last.data,
    error: isSaid ? undefined : last.error,
    answered: last.asked && JSON.parse(last.asked),
    isCurrent: last.asked === asked,
  }
}
