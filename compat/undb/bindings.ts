import { isContainer } from '../../src/drop-in-hooks'
import undb from './browser'
import { feedOf } from './feed'
import { isOption } from './open'
import type { OnChange, Options } from './types'

/** What React and Preact have in common. */
interface Framework {
  useState<T>(make: () => T): [T, (next: T) => void]
  useEffect(effect: () => (() => void) | undefined, inputs: unknown[]): void
}

export interface Hooks {
  /** A database of the component's own, opened with these options. It re-renders on change. */
  useState<S extends object>(options: Options<S> & { initial: S }): S
  useState<S extends object = Record<string, unknown>>(options: Options<S> & { path: string }): S
  /** The component's own mutable state: `state.count++` re-renders. */
  useState<S extends object = Record<string, unknown>>(initial?: S): S
  /** Makes a hook that returns the database and re-renders when `onChange` fires. */
  createUseState<S extends object = Record<string, unknown>>(onChange: OnChange): () => S
}

const isOptions = (given: Options): boolean =>
  (isContainer(given.initial) || typeof given.path === 'string') &&
  Object.keys(given).every(isOption)

/** `useOwnState` is keeplist's `useState` for the same framework. */
export function hooksFor(
  { useState, useEffect }: Framework,
  useOwnState: (make: () => object) => object,
): Hooks {
  function useChanges(onChange: OnChange | undefined): void {
    const set = useState(() => ({}))[1]
    const render = (): void => set({})
    const feed = onChange && feedOf(onChange)
    const shown = feed?.count
    useEffect(() => {
      // The database may have changed since the render.
      if (feed?.count !== shown) render()
      return onChange?.(render)
    }, [onChange])
  }

  return {
    useState(given: object = {}) {
      const [database] = useState(() => (isOptions(given) ? undb(given) : undefined))
      useChanges(database?.[1])
      const state = useOwnState(() => (database ? {} : given))
      return database?.[0] ?? state
    },
    createUseState: (onChange) => () => (useChanges(onChange), feedOf(onChange)?.db as never),
  }
}

interface Elements {
  isValidElement(value: never): boolean
  createElement(type: never, props: never): unknown
  cloneElement(element: never, props: never): unknown
}

export const connectFor =
  (framework: Elements, useDatabase: () => unknown) =>
  (Component: unknown) =>
  (props: object): never => {
    useDatabase()
    const isElement = framework.isValidElement(Component as never)
    const make = isElement ? framework.cloneElement : framework.createElement
    return make(Component as never, props as never) as never
  }
