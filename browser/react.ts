import * as React from 'react'
import type { List } from '../src/types'
import { bind, type Framework } from './ui/bindings'
import { useCountIn, useFindIn, type UseCount, type UseFind } from './ui/find'
import { asOnServer, handOver } from './ui/hydration'

const framework: Framework = {
  useMemo: React.useMemo,
  useState: React.useState,
  useSyncExternalStore: React.useSyncExternalStore,
  asOnServer,
  // The first of all effects to run.
  useHandOver: (lists, input) => React.useInsertionEffect(() => lists.forEach(handOver), [input]),
}

export const { useList, useKeys, useEntry, useSnapshot, useState, createUseState } = bind(framework)

export const useFind: UseFind = (list: object, where?: unknown, options?: object) =>
  useFindIn(framework, list, where, options)

export const useCount: UseCount = (list, where) => useCountIn(framework, list, where)

/** Wraps a component so that it re-renders when any of the lists, or its save status, changes. */
export const connect =
  (...lists: List[]) =>
  <C extends React.ElementType>(
    Component: C,
  ): React.FunctionComponent<React.ComponentPropsWithRef<C>> =>
    React.forwardRef((props, ref) => {
      for (const list of lists) useList(list)
      return React.createElement(Component, ref ? { ...props, ref } : props)
    }) as React.FunctionComponent
