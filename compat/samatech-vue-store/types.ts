import type { ComputedRef, WatchCallback } from 'vue'

export type IState = object
export type IGetters = Record<string, () => unknown>
export type IMutations = Record<string, (...args: never[]) => unknown>

export interface IPlugin<S extends IState = IState> {
  /** Gives the state to start with. Plugins are chained in order, and again by `refreshData`. */
  onStateInit?: (state: S) => S
  /** Called on the tick after changes made in this module. Its own changes do not call it again. */
  onDataChange?: WatchCallback<S, S | undefined>
}

export type ICreatePlugin<S extends IState = IState> = (module: IModule<S>) => IPlugin<S>

export interface IModuleMetadata {
  name: string
  version: number
}

export interface IModuleOptions<S extends IState, G = object, M = object> extends IModuleMetadata {
  stateInit?: () => S
  getters?: (state: S) => G
  mutations?: (state: S) => M
  plugins?: NoInfer<IPlugin<S> | ICreatePlugin<S>>[]
}

export interface IModule<S extends IState = IState, G = object, M = object> {
  options: IModuleOptions<S, G, M>
  plugins: IPlugin<S>[]
}

export type IGenericModule = IModule<IState, IGetters, IMutations>

/** Without the index signature that an interface gets from `IGetters` or `IMutations`. */
type Named<T> = { [K in keyof T as string extends K ? never : K]: T[K] }

export type IFlattenedModule<S extends IState, G = object, M = object> = {
  __metadata: IModuleMetadata
  /** Runs the plugins' `onStateInit` again, and merges the result into the state. */
  refreshData(): void
} & { readonly [K in keyof S]: ComputedRef<S[K]> } & {
  readonly [K in keyof Named<G>]: ComputedRef<Named<G>[K] extends () => infer R ? R : never>
} & Named<M>

export interface ILocalStoragePluginState<S extends IState = IState> {
  state: S
  __version: number
}
