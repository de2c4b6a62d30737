import { h, options, type ComponentType, type FunctionComponent, type Ref } from 'preact'
import * as hooks from 'preact/hooks'
import type { List } from '../src/types'
import { bind, type Framework } from './ui/bindings'
import { useCountIn, useFindIn, type UseCount, type UseFind } from './ui/find'

// preact/compat has this hook, but importing it changes how the whole app's events behave.
function useSyncExternalStore<T>(subscribe: (changed: () => void) => () => void, get: () => T): T {
  const [latest, render] = hooks.useState<[object]>([{}])
  const shown = Object.assign(latest[0], { get, value: get() })
  hooks.useLayoutEffect(() => {
    function check(): void {
      try {
        if (shown.get() === shown.value) return
      } catch {
        // A selector whose entry has gone: its parent may unmount it, or rendering throws again.
      }
      render([shown])
    }
    // The list may have changed since the render.
    check()
    return subscribe(check)
  }, [subscribe])
  return shown.value
}

const framework: Framework = {
  useMemo: hooks.useMemo,
  useState: hooks.useState,
  useSyncExternalStore,
}

export const { useList, useKeys, useEntry, useSnapshot, useState, createUseState } = bind(framework)

export const useFind: UseFind = (list: object, where?: unknown, options?: object) =>
  useFindIn(framework, list, where, options)

export const useCount: UseCount = (list, where) => useCountIn(framework, list, where)

let connected: WeakSet<object> | undefined

/** Preact 10 keeps `ref` out of props. Its public `vnode` hook lets a wrapper have it back. */
function forwardRef(component: object): void {
  if (!connected) {
    const next = options.vnode
    options.vnode = (vnode) => {
      if (vnode.ref && connected!.has(vnode.type as object)) {
        Object.assign(vnode.props, { ref: vnode.ref })
        vnode.ref = null
      }
      next?.(vnode)
    }
  }
  ;(connected ??= new WeakSet()).add(component)
}

/** Wraps a component so that it re-renders when any of the lists, or its save status, changes. */
export const connect =
  (...lists: List[]) =>
  <P extends object>(
    Component: ComponentType<P>,
  ): FunctionComponent<P & { ref?: Ref<unknown> }> => {
    const Connected: FunctionComponent<P> = (props) => {
      for (const list of lists) useList(list)
      return h(Component, props)
    }
    forwardRef(Connected)
    return Connected
  }
