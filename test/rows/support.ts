import fs from 'node:fs'
import { changes, close, createList } from 'keeplist'
import { onTestFinished } from 'vitest'
import { textOf } from '../file/support'
import { newFile } from '../support/project'

export { textOf }

export function fileOf(contents: unknown, name?: string) {
  const file = newFile(name)
  const isText = typeof contents === 'string' || Buffer.isBuffer(contents)
  fs.writeFileSync(file, isText ? contents : JSON.stringify(contents, null, 2))
  return file
}

export function open(file: string, options = {}): any {
  const list = createList(file, { debounce: 60_000, ...options })
  onTestFinished(() => close(list))
  return list
}

export const states = (list: any) => changes(list).map(({ key, state }) => `${key} ${state}`)

/** 1,500 of these are enough for saves to go to the log. */
export const padded = (count: number, withIds = true) =>
  Array.from({ length: count }, (_, n) => ({ ...(withIds && { id: n }), n, pad: 'x'.repeat(200) }))

export const asLines = (rows: unknown[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join('')

export function randomFrom(seed: number) {
  return (below: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
    return Math.floor((seed / 2 ** 32) * below)
  }
}
