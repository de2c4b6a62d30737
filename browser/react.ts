import * as React from 'react'
import { openList, type Platform } from '../src/list/create'
import { storeOf } from '../src/list/registry'
import type { List } from '../src/types'
import { bind } from './ui/bindings'

const standIns = new WeakMap<List, List>()

/**
 * Hydration must render what the server did, and no server knows what this browser has stored.
 * So it gets `initial` and what this page has changed since; the stored entries follow at once.
 */
function asOnServer(list: List): List {
  const { entries, options, saver } = storeOf(list)
  if (typeof document === 'undefined' || !saver || saver.fresh) return list
  let standIn = standIns.get(list)
  if (!standIn) {
    standIn = openList({} as Platform, { initial: options.initial, key: options.key })
    for (const { key, changedAt } of entries.values()) {
      if (changedAt > saver.loadedAt) standIn[key] = list[key]
    }
    standIns.set(list, standIn)
  }
  return standIn
}

export const { useList, useKeys, useEntry, useState, createUseState } = bind({
  useMemo: React.useMemo,
  useState: React.useState,
  useSyncExternalStore: React.useSyncExternalStore,
  asOnServer,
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
