import * as bindings from 'keeplist/preact'
import { Component, h, hydrate, render } from 'preact'
import { renderToString } from 'preact-render-to-string'
import { forwardRef, memo } from 'preact/compat'
import { useEffect, useLayoutEffect } from 'preact/hooks'
import { suite } from './bindings'

const using = (show) => (node, into) => (show(node, into), () => render(null, into))

suite(
  {
    ...{ h, Component, forwardRef, memo, useEffect, useLayoutEffect },
    passes: 1,
    takeOver: 'render',
    render: using(render),
    hydrate: using(hydrate),
    toString: renderToString,
    async act(change) {
      await change()
      await new Promise((resolve) => setTimeout(resolve))
    },
  },
  bindings,
)
