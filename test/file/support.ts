import fs from 'node:fs'
import path from 'node:path'
import { createList, close, snapshot } from 'keeplist'
import { vi } from 'vitest'
import { newFile } from '../support/project'

export const rows = (count: number) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, n) => [`k${n}`, { n, pad: 'x'.repeat(200) }]),
  )

/** Enough entries for saves to go to the log. */
export const LARGE = 1500

/** The text that keeplist writes for this data. Only a bookkeeping line marks flat data as its own. */
export function ownText(data: object) {
  const isFlat = Object.values(data).every((value) => !/[:,]/.test(JSON.stringify(value)))
  const lines = Object.entries(isFlat ? { ...data, $keeplist: { format: 1 } } : data).map(
    ([key, value]) => `  ${JSON.stringify(key)}: ${JSON.stringify(value)}`,
  )
  return `{\n${lines.join(',\n')}\n}\n`
}

export function fileOf(content: string | Buffer, name?: string) {
  const file = newFile(name)
  fs.writeFileSync(file, content)
  return file
}

export const fileWith = (data: object) =>
  fileOf(Array.isArray(data) ? JSON.stringify(data) : ownText(data))

export const textOf = (file: string) => fs.readFileSync(file, 'utf8')

export const beside = (file: string) => fs.readdirSync(path.dirname(file)).sort()

/** A copy of the file, its log and its sidecar, as a crash at this moment would leave them. */
export function crashCopy(file: string, name?: string) {
  const copy = newFile(name)
  for (const end of ['', '.log', '.keeplist', '.keeplist.next'])
    if (fs.existsSync(file + end)) fs.copyFileSync(file + end, copy + end)
  return copy
}

/** What a new process would find. */
export async function onDisk(file: string, options = {}): Promise<any> {
  const list = createList(crashCopy(file), options)
  await close(list)
  return snapshot(list)
}

export const fsError = (code: string) => Object.assign(new Error(`${code}: injected`), { code })

/** Has `instead` make the first call of that function whose first argument passes `when`. */
export function intercept(
  name: string,
  when: (first: any) => boolean,
  instead: (call: () => any) => any,
) {
  const real = (fs as any)[name]
  const spy = vi.spyOn(fs, name as 'openSync').mockImplementation((...args: any[]) => {
    if (!when(args[0])) return real(...args)
    spy.mockRestore()
    return instead(() => real(...args))
  })
}

export const always = () => true

/** What another writer does to a holder that has been paused for too long. */
export function takeLockAway(file: string) {
  for (const claim of fs.readdirSync(`${file}.lock`))
    fs.rmSync(`${file}.lock/${claim}`, { recursive: true })
}

/** The start of a script that opens the file named by its first argument. */
export const OPEN = `const k = require('keeplist'), fs = require('fs'), list = k.createList(process.argv[2]);\n`

export const SIZES = [
  ['a small list', 2],
  ['a large list', LARGE],
] as const
