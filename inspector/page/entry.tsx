import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import { useState } from '../../browser/preact'
import { messageOf, quote } from '../../src/errors'
import { untag } from '../../src/values/tags'
import type { Action, Detail } from '../protocol'
import { Badges } from './badges'
import { Editor } from './editor'
import { act, connection, useAnswer } from './server'
import { Tree } from './tree'

/** The pressed button may go, and the keyboard must not lose its place with it. */
const keepFocus = (): void => document.querySelector('aside')?.focus()

export function EntryPanel({
  tab,
  entryKey: key,
  readOnly,
}: {
  tab: string
  entryKey: string
  readOnly: boolean
}): VNode {
  const { data, error } = useAnswer<Detail | null>('/entry', { tab, key })
  /** `base` is the value's JSON when the editor opened. */
  const panel = useState<{ base?: string; error?: string }>({})
  const sides = useMemo(() => {
    const [value, baseline, backup] = [data?.value, data?.baseline, data?.backup].map(untag)
    return {
      value,
      baseline: { value: baseline },
      backup: data?.isPending ? { value: backup } : undefined,
    }
  }, [data])

  const close = (): void => ((panel.base = undefined), keepFocus())
  function button(label: string, verb: Action['verb']): VNode {
    function press(event: MouseEvent): void {
      // The first click of two may have moved another button under the pointer.
      if (event.detail > 1) return
      const removes = verb === 'revert' && data?.baseline === undefined
      if (removes && !confirm(`Reverting removes the new entry ${quote(key)} for good. Go on?`))
        return
      panel.error = undefined
      keepFocus()
      act({ tab, verb, key, opening: connection.opening }).catch(
        (cause) => (panel.error = messageOf(cause)),
      )
    }
    return (
      <button key={verb} onClick={press}>
        {label}
      </button>
    )
  }

  const isShown = data?.value !== undefined && !data.isHidden
  const isChanged = !!data?.state && data.state !== 'never'
  return (
    <>
      <h2>
        {key} {data && <Badges {...data} />} {data?.isHidden && <span class="badge">hidden</span>}
      </h2>
      {(panel.error ?? error) && <p role="alert">{panel.error ?? error}</p>}
      {panel.base !== undefined ? (
        <Editor
          start={panel.base}
          onClose={close}
          onSave={(typed) =>
            act({ ...typed, tab, verb: 'edit', key, base: panel.base }).then(close)
          }
        />
      ) : (
        data &&
        !readOnly && (
          <div class="bar">
            {isShown && (
              <button key="edit" onClick={() => (panel.base = JSON.stringify(data.value, null, 2))}>
                Edit
              </button>
            )}
            {data.isPending && [button('Confirm', 'confirm'), button('Cancel', 'cancel')]}
            {isChanged && button('Commit', 'commit')}
            {(isChanged || data.isPending) && button('Revert', 'revert')}
            {isShown && button('Delete', 'delete')}
          </div>
        )
      )}
      {data === null && <p class="quiet">This entry is gone.</p>}
      {data && <Tree {...sides} />}
    </>
  )
}
