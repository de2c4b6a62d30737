import type { List } from '../../src'
import {
  asJson,
  clone,
  isFields,
  isStored,
  own,
  quote,
  saveNow,
  type Fields,
} from '../../src/drop-in-hooks'
import { itemStorage, type ItemStorage } from '../shared/item-storage'
import { keepState } from '../shared/kept-state'
import { openReactive } from '../shared/vue-lists'
import type { IModule, IPlugin, IState } from './types'

/** On the plugin: stores a reactive state from now on, and tells of the changes made to it here. */
export const ADOPT = Symbol.for('keeplist.samatech')

export type Keeper<S extends IState> = IPlugin<S> & {
  [ADOPT]?(state: S, changed: () => void): void
}

/** Keeps another version's field only if the defaults have it too, with the same type. */
const upgrade = (stored: Fields, defaults: object): Fields =>
  Object.fromEntries(
    Object.entries(defaults).map(([field, value]) => [
      field,
      typeof own(stored, field) === typeof value ? own(stored, field) : value,
    ]),
  )

/**
 * Keeps a module in the localStorage item of its name: at once, on the tick after a change, and
 * when the page is left. An unreadable item is reported to the console and kept under another key.
 */
export function LocalStoragePlugin<S extends IState>(module: IModule<S>): IPlugin<S> {
  const { name, version } = module.options
  let storage: ItemStorage
  let list: List<S> | undefined
  let passOn: (() => void) | undefined

  function open(defaults: S): List<S> {
    storage = itemStorage(name, {
      fromItem(text) {
        const { state, __version } = JSON.parse(text)
        if (!isFields(state)) throw new Error('it holds no state')
        if (__version === version) return [['state', state]]
        console.warn(`${quote(name)} was stored by version ${__version}, and is now ${version}.`)
        // While it runs, a tab of another version must not reset the fields that it lacks.
        return [['state', upgrade(state, list?.state ?? defaults)]]
      },
      toItem: ([[, state]]) => JSON.stringify({ state, __version: version }),
      outlivesItem: true,
    })
    return openReactive<S>(storage, { state: defaults })
  }

  function keep(state: S): List<S> {
    list ??= open(state)
    if (passOn) passOn()
    else list.state = asJson(state) as S
    // Saved even if the state is unchanged: the item may be missing or of another version.
    saveNow(list, true)
    return list
  }

  const plugin: Keeper<S> = {
    onStateInit(state) {
      if (!list) return isStored((list = open(state))) ? clone(list.state) : state
      passOn?.()
      if (storage.isMissing()) return state
      storage.refresh()
      return clone(list.state)
    },
    onDataChange: (state) => void keep(state),
    [ADOPT]: (state, changed) => void (passOn = keepState(keep(state), state, changed)),
  }
  return plugin
}
