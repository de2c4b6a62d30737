import { isVisible, storeOf } from '../../src/core'
import { snapshotOfList } from '../../src/state/watch'
import type { Frozen, Key, List } from '../../src/types'
import { deepFreeze } from '../../src/values/freeze'
import { Bursts } from './bursts'
import type { UseServerAnswer } from './find'
import { localState } from './local-state'
import {
  fingerprint,
  ofEntry,
  ofKeys,
  ofList,
  reader,
  watch,
  type Print,
  type Reading,
  type Version,
} from './readers'

/** The hooks that Preact and React have in common, or are given. */
export interface Framework {
  useMemo<T>(make: () => T, inputs: unknown[]): T
  useState<T>(make: () => T): [T, (next: T) => void]
  useSyncExternalStore<T>(
    subscribe: (changed: () => void) => () => void,
    get: () => T,
    getOnServer?: () => T,
  ): T
  useServerAnswer?: UseServerAnswer
}

export interface Bindings {
  /** The list. Re-renders on any change to it or its save status. */
  useList<T>(list: List<T>): List<T>
  /** What `select` gives. Re-renders only when that differs in content. */
  useList<T, R>(list: List<T>, select: (list: List<T>) => R): R
  /** The visible keys. Re-renders when one comes, goes or moves. */
  useKeys(list: List): readonly string[]
  /** The live entry. Re-renders when it, its state, pending edit, helper or errors change. */
  useEntry<T>(list: List<T>, key: Key): T | undefined
  /** A frozen copy of the list. It is another object exactly when its content has changed. */
  useSnapshot<L extends List>(list: L): Frozen<L>
  /** The same for one entry. */
  useSnapshot<L extends List, K extends keyof L & string>(list: L, key: K): Frozen<L[K]> | undefined
  useSnapshot<T>(list: List<T>, key: Key): Frozen<T> | undefined
  /** The component's own mutable state: `state.count++` re-renders. It may hold anything. */
  useState<S extends object>(initial: S | (() => S)): S
  /** Makes a hook that returns the list and re-renders on change. */
  createUseState<T>(list: List<T>): () => List<T>
}

function snapshotAt(list: List, key: Key | undefined): unknown {
  const store = storeOf(list)
  if (key === undefined) return snapshotOfList(store)
  const entry = store.entry(String(key))
  return entry && isVisible(entry) ? deepFreeze(entry.value) : undefined
}

/** For a framework that hydrates: makes the counterpart of `read` for the list as a server saw it. */
export type UseServerReader = <R>(
  list: List,
  version: Version,
  select: (list: never) => R,
  read: () => Reading<R>,
) => () => Reading<R>

export function bind(framework: Framework, useServerReader?: UseServerReader): Bindings {
  const { useMemo, useState, useSyncExternalStore } = framework

  function useReading<R>(
    list: List,
    version: Version,
    select: (list: never) => R,
    printOf: Print | undefined,
    input: unknown,
  ): R {
    const [shown] = useState<{ reading?: Reading<R> }>(() => ({}))
    const [bursts] = useState(() => new Bursts())
    bursts.rendered()
    const isCostly = !!printOf && version === ofList
    const subscribe = useMemo(
      () => (changed: () => void) =>
        isCostly
          ? bursts.listen((listener) => watch(list, listener), changed)
          : watch(list, changed),
      [list, isCostly],
    )
    const read = useMemo(() => reader(list, version, select, printOf, shown.reading), [list, input])
    const readOnServer = useServerReader?.(list, version, select, read)
    return (shown.reading = useSyncExternalStore(subscribe, read, readOnServer)).value
  }

  const useList = (list: List, select?: (list: List) => unknown): unknown =>
    useReading(list, ofList, select ?? ((same: List) => same), select && fingerprint, select)

  return {
    useList: useList as Bindings['useList'],
    useKeys: (list) => useReading(list, ofKeys, Object.keys, fingerprint, 0),
    useEntry: <T>(list: List<T>, key: Key) =>
      useReading(list, ofEntry(key), (same: List<T>) => same[key], undefined, key),
    useSnapshot: (list: List, key?: Key) =>
      useReading(
        list,
        key === undefined ? ofList : ofEntry(key),
        (same: List) => snapshotAt(same, key) as never,
        (same) => same,
        key,
      ),
    useState<S extends object>(initial: S | (() => S)) {
      const render = useState(() => ({}))[1]
      const start = (): S => (typeof initial === 'function' ? initial() : initial)
      return useState(() => localState(start(), () => render({})))[0]
    },
    createUseState: (list) => () => useList(list) as typeof list,
  }
}
