import type { VNode } from 'preact'
import { useState } from '../../browser/preact'
import type { Choice, StateFilter } from '../protocol'
import { Editor, mayLeaveEditor } from './editor'
import { EntryPanel } from './entry'
import { Grid } from './grid'
import { act } from './server'

const FILTERS: StateFilter[] = [
  'changed',
  'added',
  'updated',
  'setted',
  'deleted',
  'pending',
  'never',
]

/** One tab: the table, and beside it the chosen entry. */
export function Workspace({
  tab,
  label,
  readOnly,
}: {
  tab: string
  label: string
  readOnly: boolean
}): VNode {
  const choice = useState<Choice>({})
  const panel = useState<{ key?: string; isAdding?: boolean }>({})

  function sortBy(sort: string): void {
    if (choice.sort !== sort) Object.assign(choice, { sort, descending: false })
    else if (choice.descending) choice.sort = undefined
    else choice.descending = true
  }

  function choose(key: string): void {
    if ((key !== panel.key || panel.isAdding) && mayLeaveEditor())
      Object.assign(panel, { key, isAdding: false })
  }

  function endAdding(key = panel.key): void {
    Object.assign(panel, { key, isAdding: false })
    document.getElementById('add')?.focus()
  }

  return (
    <main aria-label={label}>
      <section class="entries">
        <div class="bar">
          <input
            type="search"
            aria-label="Search"
            placeholder="Search keys and values"
            onInput={({ currentTarget }) => (choice.search = currentTarget.value)}
          />
          <select
            aria-label="State"
            onChange={({ currentTarget }) =>
              (choice.state = (currentTarget.value as StateFilter) || undefined)
            }
          >
            <option value="">All states</option>
            {FILTERS.map((filter) => (
              <option key={filter}>{filter}</option>
            ))}
          </select>
          {!readOnly && (
            <button id="add" onClick={() => (panel.isAdding ||= mayLeaveEditor())}>
              Add
            </button>
          )}
        </div>
        <Grid
          tab={tab}
          choice={{ ...choice }}
          chosen={panel.key}
          onSort={sortBy}
          onChoose={choose}
        />
      </section>
      <aside aria-label="Entry" tabIndex={-1}>
        {panel.isAdding ? (
          <>
            <h2>New entry</h2>
            <Editor
              asksKey
              start="{}"
              onClose={() => endAdding()}
              onSave={(typed) => act({ ...typed, tab, verb: 'add' }).then(endAdding)}
            />
          </>
        ) : panel.key === undefined ? (
          <p class="quiet">Choose an entry to see its value, and what has changed in it.</p>
        ) : (
          <EntryPanel key={panel.key} tab={tab} entryKey={panel.key} readOnly={readOnly} />
        )}
      </aside>
    </main>
  )
}
