// Compiled, never run. tsc fails on a line marked as an error that is none.
import { h } from 'preact'
import { createElement } from 'react'
import { indexedDbStorage, webStorage } from '../../browser'
import { createList } from '../../browser/main'
import * as preact from '../../browser/preact'
import * as react from '../../browser/react'

const lamps = createList({ initial: { desk: { watts: 40 } } })

for (const { createUseState, useEntry, useKeys, useList, useState } of [preact, react]) {
  useList(lamps).desk!.watts satisfies number
  useList(lamps, (all) => all.desk!.watts) satisfies number
  useEntry(lamps, 1)?.watts satisfies number | undefined
  useState(() => ({ count: 0 })).count++
  // @ts-expect-error the entry may be missing
  useEntry(lamps, 'hall').watts++
  // @ts-expect-error a lamp has no volts
  useList(lamps, (all) => all.desk.volts)
  // @ts-expect-error watts is a number
  createUseState(lamps)().desk.watts = 'bright'
  // @ts-expect-error the keys are read-only
  useKeys(lamps).push('hall')
  // @ts-expect-error a number cannot be mutated
  useState(0)
}

for (const { useFind, useSnapshot } of [preact, react]) {
  useSnapshot(lamps).desk!.watts satisfies number
  useSnapshot(lamps, 'desk')?.watts satisfies number | undefined
  useSnapshot(createList({ initial: { theme: 'dark', size: 1 } }), 'size') satisfies
    number | undefined
  useFind(lamps, { watts: { $gt: 1 } }, { sort: { watts: 1 } })[0]!.watts satisfies number
  // @ts-expect-error a found row is frozen
  useFind(lamps)[0].watts++
  // @ts-expect-error a lamp has no volts
  useFind(lamps, { volts: 1 })
}

const Label = ({ text }: { text: string }) => text

const InPreact = preact.connect(lamps)(Label)
h(InPreact, { text: 'Desk' })
// @ts-expect-error text is a string
h(InPreact, { text: 1 })
// @ts-expect-error the lists come first
preact.connect(lamps)(lamps)

const InReact = react.connect(lamps)(Label)
createElement(InReact, { text: 'Desk' })
// @ts-expect-error text is a string
createElement(InReact, { text: 1 })

// @ts-expect-error it needs a name
indexedDbStorage()
// @ts-expect-error the second argument is a Storage
webStorage('lamps', 'session')
