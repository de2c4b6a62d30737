import { cloneElement, createElement, isValidElement } from 'preact'
import type { ComponentType, FunctionComponent, VNode } from 'preact'
import * as hooks from 'preact/hooks'
import { useState as useOwnState } from '../../browser/preact'
import type { OnChange } from './types'
import { connectFor, hooksFor } from './bindings'

export const { useState, createUseState } = hooksFor(hooks, useOwnState)

/** Wraps a component, or an element, so that it re-renders whenever `onChange` fires. */
export const connect = (
  onChange: OnChange,
  _options?: { sync?: boolean },
): (<P extends object>(Component: ComponentType<P> | VNode) => FunctionComponent<P>) =>
  connectFor({ cloneElement, createElement, isValidElement }, createUseState(onChange))
