import { computed, reactive, toRaw, watch } from 'vue'
import { badOption, isFields, type Fields } from '../../src/drop-in-hooks'
import { ADOPT, type Keeper } from './local-storage'
import type { IFlattenedModule, IGetters, IModule, IModuleMetadata } from './types'
import type { IModuleOptions, IState } from './types'

export { LocalStoragePlugin } from './local-storage'
export type * from './types'

/** The first half of `useModule`: checks the options, and makes the plugins. */
export function createModule<S extends IState, G = object, M = object>(
  options: IModuleOptions<S, G, M>,
): IModule<S, G, M> {
  if (typeof options?.name !== 'string' || !/function|undefined/.test(typeof options.stateInit)) {
    throw badOption('A module needs a "name", and its "stateInit" must be a function.')
  }
  const module: IModule<S, G, M> = { options, plugins: [] }
  module.plugins = (options.plugins ?? []).map((plugin) =>
    typeof plugin === 'function' ? plugin(module as IModule<S>) : plugin,
  )
  return module
}

function openState<S extends IState>(initial: S, plugins: Keeper<S>[]): S {
  const state = reactive(initial) as S
  const cleanUps: (() => void)[] = []
  function changed(): void {
    for (const cleanUp of cleanUps.splice(0)) cleanUp()
    for (const plugin of plugins)
      plugin.onDataChange?.(toRaw(state), toRaw(state), (cleanUp) => cleanUps.push(cleanUp))
  }
  const keeper = plugins.find((plugin) => plugin[ADOPT])
  if (keeper) keeper[ADOPT]!(state, changed)
  else watch(state, changed)
  return state
}

/** The second half of `useModule`: opens the state, and lays the module out as one object. */
export function flatten<S extends IState, G, M>({
  options,
  plugins = [],
}: IModule<S, G, M>): IFlattenedModule<S, G, M> {
  const { name, version, stateInit, getters, mutations } = options
  const defaults = (): S => stateInit?.() ?? ({} as S)
  function start(initial: S): S {
    const made = plugins.reduce((state, each) => each.onStateInit?.(state) ?? state, initial)
    if (isFields(made)) return made
    throw badOption('"stateInit" and "onStateInit" must return an object.')
  }
  const initial = defaults()
  // JSON drops these fields, so a stored state lacks them until they are set.
  const unset = Object.keys(initial).filter((field) => (initial as Fields)[field] === undefined)
  const started = start(initial)
  const names = [...Object.keys(started), ...unset]
  const state = openState(started, plugins)
  const fields = state as Fields
  const refs = [
    ...names.map((field) => [field, computed(() => fields[field])]),
    ...Object.entries((getters?.(state) ?? {}) as IGetters).map(([key, get]) => [
      key,
      computed(get),
    ]),
  ]
  return {
    __metadata: { name, version },
    refreshData: () => void Object.assign(state, start(defaults())),
    ...Object.fromEntries(refs),
    ...mutations?.(state),
  }
}

/** A module: its state as read-only refs, its getters as computed refs, and its mutations. */
export const useModule = <S extends IState, G = object, M = object>(
  options: IModuleOptions<S, G, M>,
): IFlattenedModule<S, G, M> => flatten(createModule(options))

/** Gathers modules under their keys. Each is still stored under its own name. */
export function useRootModule<Modules extends Record<string, object>>(
  options: IModuleMetadata & { subModules: Modules },
): Modules & { __metadata: IModuleMetadata } {
  if (!isFields(options?.subModules)) throw badOption('"subModules" must be an object of modules.')
  const { name, version, subModules } = options
  const flat = Object.entries(subModules as Record<string, object>).map(([key, module]) => [
    key,
    '__metadata' in module ? module : flatten(module as IModule),
  ])
  return { __metadata: { name, version }, ...Object.fromEntries(flat) }
}
