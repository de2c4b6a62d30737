import * as React from 'react'
import type { List } from '../src/types'
import { bind } from './ui/bindings'
import { asOnServer, handOver } from './ui/hydration'

export const { useList, useKeys, useEntry, useState, createUseState } = bind({
  useMemo: React.useMemo,
  useState: React.useState,
  useSyncExternalStore: React.useSyncExternalStore,
  asOnServer,
  // The first of all effects to run.
  useHandOver: (list) => React.useInsertionEffect(() => handOver(list), [list]),
})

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
