// The table holds only the rows in view. It stays put, and a spacer below it gives the scroll bar its length.
import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { useState } from '../../browser/preact'
import type { Choice, Rows, RowsQuestion } from '../protocol'
import { Badges } from './badges'
import { useAnswer } from './server'

/** In pixels, as in the style sheet. */
const ROW_HEIGHT = 32
/** Browsers cut a taller element short. */
const TALLEST = 8_000_000

interface Props {
  tab: string
  choice: Choice
  chosen: string | undefined
  onSort(column: string): void
  onChoose(key: string): void
}

const clamp = (value: number, least: number, most: number): number =>
  Math.max(Math.min(value, most), least)

export function Grid({ tab, choice, chosen, onSort, onChoose }: Props): VNode {
  const scroller = useRef<HTMLDivElement>(null)
  /** `wanted` is the position that a key press has moved to, until its row has arrived. */
  const view = useState({ first: 0, size: Math.ceil(innerHeight / ROW_HEIGHT), wanted: -1 })
  const { data, error, answered, isCurrent } = useAnswer<Rows, RowsQuestion>('/rows', {
    tab,
    ...choice,
    offset: view.first,
    limit: view.size,
  })
  const { columns = [], rows = [], offset = 0, total = 0 } = data ?? {}
  const lastFirst = Math.max(total - view.size, 0)
  const travel = Math.min(lastFirst * ROW_HEIGHT, TALLEST)
  const chosenAt = rows.findIndex(({ key }) => key === chosen)

  function show(first: number): void {
    view.first = clamp(first, 0, lastFirst)
    scroller.current!.scrollTop = lastFirst && (view.first / lastFirst) * travel
  }

  useLayoutEffect(() => {
    const fit = (): void =>
      void (view.size = Math.max(Math.floor(scroller.current!.clientHeight / ROW_HEIGHT) - 1, 1))
    const observer = new ResizeObserver(fit)
    observer.observe(scroller.current!)
    return () => observer.disconnect()
  }, [])
  useLayoutEffect(() => show(0), [JSON.stringify(choice)])
  useLayoutEffect(() => {
    if (view.first > lastFirst) show(lastFirst)
    const row = isCurrent && view.wanted >= 0 && rows[view.wanted - offset]
    if (!row) return
    view.wanted = -1
    onChoose(row.key)
  })

  function move(event: KeyboardEvent): void {
    if (event.target !== event.currentTarget || !total) return
    if (event.key === 'Enter') return document.querySelector('aside')?.focus()
    const steps = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: view.size,
      PageUp: -view.size,
      Home: -total,
      End: total,
    }
    const by = steps[event.key as keyof typeof steps]
    if (!by) return
    event.preventDefault()
    const from = view.wanted >= 0 ? view.wanted : offset + chosenAt
    view.wanted = clamp(from + by, 0, total - 1)
    show(clamp(view.first, view.wanted - view.size + 1, view.wanted))
  }

  function onScroll(): void {
    const first = travel && Math.round((scroller.current!.scrollTop / travel) * lastFirst)
    // Where a pixel is more than a row, the position that a key gave is the more exact.
    if (Math.abs(first - view.first) * travel >= lastFirst) view.first = clamp(first, 0, lastFirst)
  }

  const problem = error ?? data?.problem
  // The arrow tells how the rows in view are sorted, which can lag behind the choice.
  const direction = answered?.descending ? 'descending' : 'ascending'
  const isBusy =
    !error &&
    (['search', 'state', 'sort', 'descending'] as const).some(
      (name) => answered?.[name] !== choice[name],
    )
  return (
    <>
      {problem && <p role="alert">{problem}</p>}
      <div class="scroller" ref={scroller} onScroll={onScroll} tabIndex={-1}>
        <div class="pinned">
          <table
            role="grid"
            aria-label="Entries"
            aria-busy={isBusy}
            aria-rowcount={total + 1}
            aria-activedescendant={chosenAt < 0 ? undefined : 'chosen'}
            tabIndex={0}
            onKeyDown={move}
          >
            <thead>
              <tr aria-rowindex={1}>
                {[{ id: 'key', label: 'Key' }, { id: 'state', label: 'State' }, ...columns].map(
                  ({ id, label }) => (
                    <th key={id} aria-sort={answered?.sort === id ? direction : undefined}>
                      <button onClick={() => onSort(id)}>{label}</button>
                    </th>
                  ),
                )}
              </tr>
            </thead>
            <tbody>
              {rows.map((row, at) => (
                <tr
                  key={row.key}
                  id={at === chosenAt ? 'chosen' : undefined}
                  class={row.isRemoved ? 'deleted' : undefined}
                  aria-rowindex={offset + at + 2}
                  aria-selected={at === chosenAt}
                  onClick={() => onChoose(row.key)}
                >
                  <th scope="row">{row.key}</th>
                  <td>
                    <Badges {...row} />
                  </td>
                  {row.cells.map((cell) => (
                    <td class="cell">{cell}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
        <div style={{ height: `${travel}px` }} />
      </div>
      <p role="status" class="quiet">
        {isBusy ? (
          <span class="busy">
            {answered?.sort === choice.sort && answered?.descending === choice.descending
              ? 'Searching…'
              : 'Sorting…'}
          </span>
        ) : (
          data && `${total.toLocaleString('en')} ${total === 1 ? 'entry' : 'entries'}`
        )}
      </p>
    </>
  )
}
