import { flush, snapshot, type KeeplistError } from 'keeplist'
import { describe, expect, test } from 'vitest'
import { open } from '../support/lists'

export type Program = (db: any, other: any) => unknown

export const start = () => ({
  rows: [{ id: 1 }, { id: 2 }, { id: 3 }],
  done: [],
  a: { n: 0, in: { n: 0 } },
})

/** A list, and a function that saves it and gives the warnings so far. */
export function watched(initial: object = start(), options = {}) {
  const heard: KeeplistError[] = []
  const db = open({ initial, onWarning: (warning) => heard.push(warning), ...options })
  const warnings = async () => {
    await flush(db)
    return heard.map(({ code, message }) => `${code} ${message}`)
  }
  return { db, warnings }
}

const LAYOUTS: [string, () => object, (root: any) => [object, object]][] = [
  ['at the top level', start, (root) => [root, root]],
  ['nested', () => ({ x: { y: start() } }), (root) => [root.x.y, root.x.y]],
  ['across entries', () => ({ x: start(), y: start() }), (root) => [root.x, root.y]],
]

/** Tests that each program gives a plain object's result and data, without a warning. */
export function likePlain(programs: Record<string, Program>): void {
  describe.each(LAYOUTS)('%s', (_, initial, places) => {
    test.each(Object.entries(programs))('%s', async (_, program) => {
      const plain = initial()
      const { db, warnings } = watched(initial())
      expect(await program(...places(db))).toEqual(await program(...places(plain)))
      expect(snapshot(db)).toEqual(plain)
      expect(await warnings()).toEqual([])
    })
  })
}
