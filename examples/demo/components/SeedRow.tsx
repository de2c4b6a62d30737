import { stateOf } from 'keeplist'
import { useEntry } from 'keeplist/preact'
import { openDraft } from '../drafts'
import { focusOn } from '../focus'
import { deleteSeed, FIELDS, LABELS, messagesOf, nameOf, problemsOf, seeds, textOf } from '../seeds'
import { Badge } from './Badge'

export function SeedRow({ id }: { id: string }) {
  const seed = useEntry(seeds, id)
  if (!seed) return null

  const name = nameOf(seed)
  const messages = messagesOf(id)
  const fault = Object.keys(problemsOf(seed)).length ? 'invalid' : 'refused'

  function edit() {
    openDraft(id)
    focusOn(`name-${id}`)
  }

  function remove() {
    deleteSeed(id)
    focusOn('undo')
  }

  return (
    <tr>
      {FIELDS.map((field) => (
        <td key={field} class={field} data-label={LABELS[field]}>
          {field === 'name' ? name : textOf(seed[field])}
          {messages[field] && <p class="message">{messages[field]}</p>}
        </td>
      ))}
      <td class="state">
        <Badge state={Object.keys(messages).length ? fault : stateOf(seeds, id)!} />
      </td>
      <td class="actions">
        <button id={`edit-${id}`} aria-label={`Edit ${name}`} onClick={edit}>
          Edit
        </button>
        <button class="quiet danger" aria-label={`Delete ${name}`} onClick={remove}>
          Delete
        </button>
      </td>
    </tr>
  )
}
