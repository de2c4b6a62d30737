import { reactive } from 'vue'
import { KeeplistError } from '../../src'
import { clone, saveNow } from '../../src/drop-in-hooks'
import { itemStorage } from '../shared/item-storage'
import { keepState } from '../shared/kept-state'
import { asData, openReactive } from '../shared/vue-lists'
import { objectIn, textStorage, type Ls } from './ls'
import type { Row } from './types'

/** One reactive object in one item. It saves itself; `save` merges fields in and saves at once. */
export function ReactiveLocalStorage<S extends object = Row>(
  options: string | { LS_KEY: string; initial?: S; ls?: Ls },
): { state: S; save(fields?: Partial<S>): void } {
  const { LS_KEY, initial, ls } = typeof options === 'string' ? { LS_KEY: options } : { ...options }
  if (typeof LS_KEY !== 'string')
    throw new KeeplistError('BAD_OPTION', '"LS_KEY" must be a string.')
  const defaults = asData({ ...initial }) as object
  const storage = itemStorage(
    LS_KEY,
    {
      fromItem: (text) => [['state', { ...defaults, ...objectIn(text) }]],
      toItem: ([[, state]]) => JSON.stringify(state),
      outlivesItem: true,
    },
    textStorage(ls),
  )
  const list = openReactive<S>(storage, { state: defaults })
  const state = reactive(clone(list.state)) as S
  const passOn = keepState(list, state)
  return {
    state,
    save(fields) {
      Object.assign(state, fields)
      passOn()
      saveNow(list, true)
    },
  }
}
