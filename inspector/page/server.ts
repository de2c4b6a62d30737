// The page's talk with the inspector's server.
import { useLayoutEffect, useRef } from 'preact/hooks'
import { createList } from '../../browser/main'
import { useList, useState } from '../../browser/preact'
import { messageOf } from '../../src/errors'
import type { Action } from '../protocol'

/** `changes` rises whenever a file may have changed. */
export const connection = createList({ initial: { changes: 0, isLost: false }, track: false })

export function follow(): void {
  const events = new EventSource('/events')
  events.onopen = events.onmessage = () => {
    connection.isLost = false
    connection.changes++
  }
  events.onerror = () => (connection.isLost = true)
}

async function call<T>(path: string, init?: RequestInit): Promise<T> {
  const response = await fetch(path, init)
  const body = await response.json()
  if (!response.ok) throw new Error(body.error)
  return body
}

/** Resolves to the entry's key once the change is saved. */
export async function act(action: Action): Promise<string> {
  const headers = { 'Content-Type': 'application/json' }
  const { key } = await call<{ key: string }>('/act', {
    method: 'POST',
    headers,
    body: JSON.stringify(action),
  })
  return key
}

export interface Answer<T> {
  data?: T
  error?: string
  /** Whether `data` answers the present question, and not the one before. */
  isCurrent: boolean
}

/** Asks again when the question or a file changes, with one request at a time. */
export function useAnswer<T>(route: string, question: object = {}): Answer<T> {
  const url = `${route}?ask=${encodeURIComponent(JSON.stringify(question))}`
  const changes = useList(connection, (now) => now.changes)
  const last = useState<{ url?: string; data?: T; error?: string }>({})
  const asking = useRef({ next: undefined as string | undefined, isBusy: false }).current

  async function ask(): Promise<void> {
    asking.isBusy = true
    for (let next; (next = asking.next);) {
      asking.next = undefined
      try {
        // Frozen, so that the state holds it as it is.
        Object.assign(last, {
          data: Object.freeze(await call<T>(next)),
          url: next,
          error: undefined,
        })
      } catch (error) {
        last.error = messageOf(error)
      }
    }
    asking.isBusy = false
  }

  useLayoutEffect(() => {
    asking.next = url
    if (!asking.isBusy) void ask()
  }, [url, changes])
  return { data: last.data, error: last.error, isCurrent: last.url === url }
}
