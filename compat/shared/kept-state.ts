// A state that is Vue's own, with a copy in a list. Programs written for `reactive` rely on all of
// it: deep watchers, refs inside, and effects that depend on single fields.
import { effectScope, watch } from 'vue'
import { snapshot, subscribe } from '../../src/state/watch'
import { patch } from '../../src/tracking/patch'
import type { List } from '../../src/types'
import { clone } from '../../src/values/copy'
import { changedFields, equal, fieldOf } from '../../src/values/equal'
import { asJson } from '../../src/values/json'
import { merge } from '../../src/values/merge'
import { isFields, own, setField } from '../../src/values/shape'

/** Changes only what differs in JSON, so the rest keeps its identity and its form, such as a Date. */
function takeOver(target: object, before: unknown, after: unknown): void {
  for (const name of changedFields(before, after)) {
    const [held, was, now] = [own(target, name), fieldOf(before, name), fieldOf(after, name)]
    if (isFields(held) && isFields(was) && isFields(now)) takeOver(held, was, now)
    else if (Array.isArray(held) && Array.isArray(now)) patch(held, now)
    else setField(target, name, clone(now))
  }
}

/**
 * Keeps a reactive object and the list's entry `state` alike, for as long as the page lasts. Calls
 * `changed` on the tick after changes made here. Returns the function that passes them on at once.
 */
export function keepState(list: List, state: object, changed?: () => void): () => void {
  let agreed = asJson(state)
  let untold = false
  function exchange(): void {
    const ours = asJson(state)
    untold ||= !equal(ours, agreed)
    list.state = agreed = merge(agreed, ours, asJson(snapshot(list).state))
    takeOver(state, ours, agreed)
  }
  function tell(): void {
    exchange()
    // Two tabs whose listeners answered each other's changes would never come to rest.
    if (untold && changed) {
      changed()
      exchange()
    }
    untold = false
  }
  subscribe(list, ({ source }) => source === 'outside' && exchange())
  globalThis.addEventListener?.('pagehide', exchange)
  effectScope(true).run(() => watch(state, tell))
  return exchange
}
