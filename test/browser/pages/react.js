import * as bindings from 'keeplist/react'
import { Component, createElement as h, forwardRef, Fragment, memo, StrictMode } from 'react'
import { useEffect, useLayoutEffect } from 'react'
import { flushSync } from 'react-dom'
import { createRoot, hydrateRoot } from 'react-dom/client'
import { renderToString } from 'react-dom/server'
import { suite } from './bindings'

const strict = location.hash === '#strict'
let committing

/** The node under a root that tells `act` when React has committed it. */
function wrap(node) {
  let done
  committing = new Promise((resolve) => (done = resolve))
  const Root = () => (useLayoutEffect(done, []), node)
  return h(strict ? StrictMode : Fragment, null, h(Root))
}

suite(
  {
    ...{ h, Component, forwardRef, memo, useEffect, useLayoutEffect },
    passes: strict ? 2 : 1,
    takeOver: 'hydrate',
    render(node, into) {
      const root = createRoot(into)
      flushSync(() => root.render(wrap(node)))
      return () => root.unmount()
    },
    hydrate(node, into) {
      const root = hydrateRoot(into, wrap(node))
      return () => root.unmount()
    },
    toString: renderToString,
    async act(change) {
      await flushSync(change)
      await committing
      // A synchronous render first runs the effects that are still due.
      const idle = createRoot(document.createElement('div'))
      flushSync(() => idle.render(null))
      idle.unmount()
      await new Promise((resolve) => setTimeout(resolve))
    },
  },
  bindings,
)
