// Lists that only read: by the `readOnly` option, or because the folder allows no more.
import fs from 'node:fs'
import path from 'node:path'
import * as k from 'keeplist'
import { afterEach, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { beside, crashCopy, fileWith, fsError, LARGE, rows, SIZES, textOf } from './support'

afterEach(() => void vi.restoreAllMocks())

const everything = (file: string) =>
  beside(file).map((name) => [name, fs.readFileSync(path.join(path.dirname(file), name), 'latin1')])

/** A file whose log holds a save of `k1`. */
async function crashed() {
  const file = fileWith(rows(LARGE))
  const list = open(file)
  list.k1.n = -1
  await k.flush(list)
  return crashCopy(file)
}

test.each(SIZES)('readOnly follows the saves and folds of %s', async (_, size) => {
  const file = fileWith(rows(size))
  const [reader, writer] = [open(file, { readOnly: true }), open(file)]
  for (const [n, settle] of [
    [5, k.flush],
    [6, k.close],
  ] as const) {
    writer.k1.n = n
    await settle(writer)
    await vi.waitFor(() => expect(reader.k1.n).toBe(n), 5000)
  }
})

test.each<[string, (file: string) => void]>([
  ['a log', () => {}],
  ['a log with a damaged end', (file) => fs.appendFileSync(`${file}.log`, 'nonsense\n')],
  ['a log and an edit', (file) => fs.writeFileSync(file, textOf(file).replace(':7,', ':77,'))],
  [
    'a write in place that was cut short',
    (file) => (fs.copyFileSync(file, `${file}.keeplist-backup`), fs.truncateSync(file, 99)),
  ],
])('readOnly reads a file with %s, and changes nothing', async (_, disturb) => {
  const file = await crashed()
  disturb(file)
  const before = everything(file)
  const mkdir = vi.spyOn(fs, 'mkdirSync')
  const list = open(file, { readOnly: true })
  expect([list.k1.n, Object.keys(list).length]).toEqual([-1, LARGE])
  await k.close(list)
  expect(everything(file)).toEqual(before)
  expect(mkdir.mock.calls.filter(([made]) => String(made).startsWith(file))).toEqual([])
})

test.each(['EACCES', 'EROFS'])(
  'a list that only read closes beside a log, in spite of %s',
  async (code) => {
    const file = await crashed()
    const refuse = () => {
      throw fsError(code)
    }
    const list = open(file)
    vi.spyOn(fs, 'mkdirSync').mockImplementation(refuse)
    vi.spyOn(fs, 'accessSync').mockImplementation(refuse)
    expect(list.k1.n).toBe(-1)
    await k.close(list)
    expect([k.statusOf(list), beside(file)]).toEqual(['closed', ['list.json', 'list.json.log']])
  },
)
