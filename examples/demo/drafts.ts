// What is typed into an open row belongs to this tab, and reaches `seeds` only on Save. A pending
// edit would not do: all tabs share it, so one tab's Save would send another's half-typed number.
import {
  add,
  copyOf,
  createList,
  destroy,
  history,
  transaction,
  type History,
  type List,
} from 'keeplist'
import { webStorage } from 'keeplist/browser'
import { noteConflict } from './notices'
import { act, FIELDS, KINDS, nameOf, seeds, textOf, type Seed } from './seeds'

/** Kept through a reload. Where storage is blocked, the list reports that and works in memory. */
function inThisTab<T>(name: string): List<T> {
  let area: Storage | undefined
  try {
    area = sessionStorage
  } catch {
    // The list will say so.
  }
  return createList<T>({ storage: webStorage(name, area), track: false })
}

/** The open rows, each with its seed as it was when the row was opened. */
export const drafts = inThisTab<{ before: Seed; isNew?: true }>('seed-drafts')

const forms = new Map<string, { typed: List<string>; typing: History }>()

/** An open row's text, for the fields that were typed in, and the steps that undo the typing. */
export function formOf(id: string) {
  if (!forms.has(id)) {
    const typed = inThisTab<string>(`seed-form-${id}`)
    forms.set(id, { typed, typing: history(typed, { group: 1000 }) })
  }
  return forms.get(id)!
}

export function openDraft(id: string) {
  drafts[id] ??= { before: copyOf(seeds[id]) }
}

export const openNewDraft = (): string =>
  add(drafts, { before: { name: '', kind: KINDS[0], shelf: '', packets: 1 }, isNew: true })

export function closeDraft(id: string) {
  destroy(formOf(id).typed).catch(console.error)
  forms.delete(id)
  delete drafts[id]
}

/** A field that was not typed in follows the seed, which others may be changing. */
export const textIn = (id: string, field: keyof Seed): string =>
  formOf(id).typed[field] ?? textOf((seeds[id] ?? drafts[id].before)[field])

/** Not `type="number"` and `Number`, which read `31e` as nothing and `0x1f` as 31. */
const numberIn = (text: string): number | null =>
  text ? (/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : NaN) : null

/** The seed that the form describes. It may be invalid. */
export const seedIn = (id: string): Seed => ({
  name: textIn(id, 'name'),
  kind: textIn(id, 'kind'),
  shelf: textIn(id, 'shelf'),
  packets: numberIn(textIn(id, 'packets').trim()),
})

/** Writes the fields that differ, and leaves a notice where someone else changed one meanwhile. */
export function saveDraft(id: string) {
  const [{ before }, seed, next] = [drafts[id], seeds[id], seedIn(id)]
  const write = <F extends keyof Seed>(field: F) => {
    const local = next[field]
    const remote = seed[field]
    if (local === remote || local === before[field]) return
    if (textOf(remote) !== textOf(before[field]))
      noteConflict({ key: id, field, local, remote, merged: local }, nameOf(next))
    seed[field] = local
  }
  act(() =>
    transaction(seeds, () =>
      seed ? FIELDS.forEach(write) : void (seeds[id] = { ...before, ...next }),
    ),
  )
  closeDraft(id)
}
