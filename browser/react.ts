import * as React from 'react'
import { storeOf } from '../src/core'
import { storeAround } from '../src/query/search'
import type { List } from '../src/types'
import { bind, type Framework, type UseServerReader } from './ui/bindings'
import { useCountIn, useFindIn, type UseCount, type UseFind, type UseServerAnswer } from './ui/find'
import { asOnServer, handOver } from './ui/hydration'
import { reader } from './ui/readers'

/** An insertion effect is the first of all effects to run. */
const useHandOver = (lists: List[], input: unknown): void =>
  React.useInsertionEffect(() => lists.forEach(handOver), [input])

const useServerReader: UseServerReader = (list, version, select, read) => {
  useHandOver([list], list)
  return React.useMemo(() => {
    let first: ReturnType<typeof read> | undefined
    return () => {
      const then = asOnServer(list)
      return then === list ? read() : (first ??= reader(then, version, select)())
    }
  }, [read])
}

const useServerAnswer: UseServerAnswer = (answer, start) => {
  const lists = answer.follower.collections.map(({ store }) => store.list)
  useHandOver(lists, answer)
  return React.useMemo(() => {
    let served: typeof answer | undefined
    const onServer = (): typeof answer =>
      lists.every((each) => asOnServer(each) === each)
        ? answer
        : start(undefined, (target) => storeOf(asOnServer(storeAround(target).list)))
    return () => (served ??= onServer()).get()
  }, [answer])
}

const framework: Framework = {
  useMemo: React.useMemo,
  useState: React.useState,
  useSyncExternalStore: React.useSyncExternalStore,
  useServerAnswer,
}

export const { useList, useKeys, useEntry, useSnapshot, useState, createUseState } = bind(
  framework,
  useServerReader,
)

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
