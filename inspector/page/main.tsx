import { render, type VNode } from 'preact'
import { useLayoutEffect } from 'preact/hooks'
import { useList, useState } from '../../browser/preact'
import type { Overview } from '../protocol'
import { mayLeaveEditor } from './editor'
import { connection, follow, STOPPED, useAnswer } from './server'
import './style.css'
import { Workspace } from './workspace'

function App(): VNode {
  const { data, error } = useAnswer<Overview>('/overview')
  const isLost = useList(connection, (now) => now.isLost)
  const chosen = useState<{ id?: string }>({})
  const tabs = data?.tabs ?? []
  const tab = tabs.find(({ id }) => id === chosen.id) ?? tabs[0]
  useLayoutEffect(() => {
    // The tab stays the same when a change to the file reorders the tabs.
    chosen.id = tab?.id
    if (data) connection.opening = data.opening
  }, [data])

  function choose(id: string): void {
    if (id !== tab.id && mayLeaveEditor()) chosen.id = id
  }

  function step(event: KeyboardEvent): void {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
    if (!by) return
    const next = (tabs.indexOf(tab) + by + tabs.length) % tabs.length
    choose(tabs[next].id)
    ;((event.currentTarget as HTMLElement).children[next] as HTMLElement).focus()
  }

  return (
    <>
      <header>
        <h1>keeplist</h1>
        <div role="tablist" aria-label="Lists" onKeyDown={step}>
          {tabs.map(({ id, label, file }) => (
            <button
              key={id}
              role="tab"
              aria-selected={id === tab.id}
              title={file}
              onClick={() => choose(id)}
            >
              {label}
            </button>
          ))}
        </div>
        {data?.readOnly && <span class="badge">read-only</span>}
      </header>
      {(isLost || error) && <p role="alert">{isLost ? STOPPED : error}</p>}
      {tab && <Workspace key={tab.id} tab={tab.id} label={tab.label} readOnly={data!.readOnly} />}
    </>
  )
}

follow()
render(<App />, document.body)
