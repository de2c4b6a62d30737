import * as React from 'react'
import type { OnChange } from './types'
import { connectFor } from './bindings'
import { createUseState } from './hooks'

/** Wraps a component, or an element, so that it re-renders whenever `onChange` fires. */
export default function connect(
  onChange: OnChange,
  _options?: { sync?: boolean },
): <P extends object>(
  Component: React.ComponentType<P> | React.ReactElement,
) => React.FunctionComponent<P> {
  return connectFor(React, createUseState(onChange))
}
