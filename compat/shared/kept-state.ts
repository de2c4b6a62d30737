// Keeps a copy of a Vue `reactive` object in a list. A list cannot replace the object, as programs
// rely on deep watchers, refs inside, and effects that depend on single fields.
import { effectScope, watch } from 'vue'
import { snapshot, subscribe, type List } from '../../src'
import {
  asJson,
  changedFields,
  clone,
  equal,
  fieldOf,
  isFields,
  merge,
  overwrite,
  own,
  setField,
} from '../../src/drop-in-hooks'

/** Changes only what differs in JSON, so the rest keeps its identity and its form, such as a Date. */
function takeOver(target: object, before: unknown, after: unknown): void {
  for (const name of changedFields(before, after)) {
    const [held, was, now] = [own(target, name), fieldOf(before, name), fieldOf(after, name)]
    if (isFields(held) && isFields(was) && isFields(now)) takeOver(held, was, now)
    else if (Array.isArray(held) && Array.isArray(now)) overwrite(held, now)
    else setField(target, name, clone(now))
  }
}

/**
 * Keeps a reactive object and the list's entry `state` alike, for as long as the page lasts. Calls
 * `changed` on the tick after changes made here. Returns the function that passes them on at once.
 */
export function keepState(list: List, state: object, changed?: () => void): () => void {
  let agreed = asJson(state)
  let changedHere = false
  function exchange(): void {
    const ours = asJson(state)
    changedHere ||= !equal(ours, agreed)
    list.state = agreed = merge(agreed, ours, asJson(snapshot(list).state))
    takeOver(state, ours, agreed)
  }
  function tell(): void {
    exchange()
    // Only for local changes: two tabs whose listeners answered each other would loop forever.
    if (changedHere && changed) {
      changed()
      exchange()
    }
    changedHere = false
  }
  subscribe(list, ({ source }) => source === 'outside' && exchange())
  globalThis.addEventListener?.('pagehide', exchange)
  effectScope(true).run(() => watch(state, tell))
  return exchange
}
