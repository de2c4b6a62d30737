import fs from 'node:fs'
import path from 'node:path'
import { close, createList, flush, statusOf } from 'keeplist'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { folder, newFile, readJson, run } from '../support/project'
import { beside, fileWith, fsError, LARGE, rows, ownText } from './support'

afterEach(() => void vi.restoreAllMocks())

const refuse = (name: string, code: string) =>
  vi.spyOn(fs, name as 'openSync').mockImplementation((...args: any[]) => {
    if (typeof args.at(-1) !== 'function') throw fsError(code)
    return void setImmediate(args.at(-1), fsError(code)) as never
  })

describe.each(['ENOSPC', 'EIO'])('%s', (code) => {
  test.each(['openSync', 'writeSync', 'fsync', 'renameSync'])(
    'at %s leaves the old data, is reported, and is retried',
    async (call) => {
      const file = fileWith({ a: 1 })
      const onError = vi.fn()
      const list = open(file, { onError })
      list.a = 2
      refuse(call, code)
      await expect(flush(list)).rejects.toThrow(code)
      vi.restoreAllMocks()
      expect([fs.readFileSync(file, 'utf8'), statusOf(list), onError.mock.calls.length]).toEqual([
        ownText({ a: 1 }),
        'error',
        1,
      ])
      await expect.poll(() => statusOf(list), { timeout: 10_000 }).toBe('saved')
      expect([readJson(file).a, beside(file)]).toEqual([2, ['list.json']])
    },
  )
})

test('a rename that is refused a few times is tried again', async () => {
  const file = fileWith({ a: 1 })
  const list = open(file)
  const before = fs.statSync(file).ino
  const rename = vi.spyOn(fs, 'renameSync')
  for (const code of ['EPERM', 'EBUSY']) {
    rename.mockImplementationOnce(() => {
      throw fsError(code)
    })
  }
  list.a = 2
  await flush(list)
  expect([readJson(file).a, fs.statSync(file).ino === before]).toEqual([2, false])
})

test.each([1, LARGE])(
  'a file of %i entries that cannot be renamed over is written in place',
  async (count) => {
    const file = fileWith(rows(count))
    const before = fs.statSync(file).ino
    const list = open(file)
    refuse('renameSync', 'EBUSY')
    list.k0.n = -1
    await close(list)
    expect([readJson(file).k0.n, fs.statSync(file).ino, beside(file)]).toEqual([
      -1,
      before,
      ['list.json'],
    ])
  },
)

test.each(['', '{"a": 2, "b'])('a write in place that was cut short at %j is undone', (text) => {
  const file = fileWith({ a: 1 })
  fs.renameSync(file, `${file}.keeplist-backup`)
  fs.writeFileSync(file, text)
  expect({ ...open(file, { onError() {} }) }).toEqual({ a: 1 })
})

test("a user's own backup beside the file is left alone", async () => {
  const file = fileWith({ a: 1 })
  const names = ['list.json.backup', 'list.json.bak', 'list.json.tmp']
  for (const name of names) fs.writeFileSync(path.join(path.dirname(file), name), '{"a":0}')
  const list = open(file)
  list.a = 2
  await close(list)
  expect(beside(file)).toEqual(['list.json', ...names])
})

test('a link, a private mode and the file itself survive saving and a change of directory', async () => {
  const cwd = folder()
  const target = fileWith(rows(LARGE))
  fs.chmodSync(target, 0o600)
  fs.symlinkSync(target, path.join(cwd, 'link.json'))
  const { stdout } = await run(
    `const k = require('keeplist'), list = k.createList('link.json')
    process.chdir('..')
    list.k0.n = -1
    k.flush(list).then(() => console.log(require('fs').statSync(process.argv[2] + '.log').mode.toString(8)))`,
    { cwd, args: [target] },
  )
  expect(fs.readlinkSync(path.join(cwd, 'link.json'))).toBe(target)
  expect([readJson(target).k0.n, fs.statSync(target).mode & 0o777, stdout]).toEqual([
    -1,
    0o600,
    '100600\n',
  ])
})

test('a missing folder is made, also at the end of a link', async () => {
  const [link, target] = [newFile(), newFile('a/b/list.json')]
  fs.symlinkSync(target, link)
  const list = open(link)
  list.a = 1
  await close(list)
  expect([readJson(target).a, fs.readlinkSync(link)]).toEqual([1, target])
})

test('a file that may not be read is never taken as empty', () => {
  const file = fileWith({ a: 1 })
  refuse('readFileSync', 'EACCES')
  expect(thrown(() => createList(file)).message).toMatch(/list\.json.*EACCES/)
})

test('a folder is not a list', () => {
  expect(thrown(() => createList(folder())).message).toContain('not a regular file')
})

test('an array of records opens with key, and is still an array after a save', async () => {
  const original = [
    { id: 'a', n: 1 },
    { id: 7, n: 2 },
  ]
  const file = fileWith(original)
  await close(createList(file, { key: 'id' }))
  expect(readJson(file)).toEqual(original)
  const list = open(file, { key: 'id', track: false })
  list.a.n++
  await close(list)
  expect(readJson(file)).toEqual([{ id: 'a', n: 2 }, original[1]])
  expect(fs.existsSync(`${file}.original`)).toBe(false)
})

test('with a serializer an array becomes an object, and the original is kept', async () => {
  const original = [{ id: 'a', n: 1 }]
  const file = fileWith(original)
  const serializer = { parse: JSON.parse, stringify: JSON.stringify }
  const list = open(file, { key: 'id', track: false, serializer })
  list.a.n++
  await close(list)
  expect(readJson(file)).toEqual({ a: { id: 'a', n: 2 } })
  expect(readJson(`${file}.original`)).toEqual(original)
})

test('an array with a key twice is refused', () => {
  expect(thrown(() => createList(fileWith([{ id: 1 }, { id: 1 }]), { key: 'id' })).code).toBe(
    'DUPLICATE',
  )
})

test('a file past the size limit is refused without being read', () => {
  const file = fileWith({})
  fs.truncateSync(file, 501 * 2 ** 20)
  expect(thrown(() => createList(file)).code).toBe('TOO_LARGE')
})

test('the deepest value that can be assigned can be read back', async () => {
  let value: unknown = 1
  for (let depth = 0; depth < 200; depth++) value = new Map([[depth, value]])
  const file = newFile()
  const list = open(file, { initial: { a: value } })
  list.a = [value as Map<number, unknown>][0].get(199)
  await close(list)
  expect(open(file).a.size).toBe(1)
})

test('a serializer that does not read back what it writes saves nothing', async () => {
  const file = fileWith({ a: 1 })
  const list = open(file, {
    onError() {},
    serializer: { parse: JSON.parse, stringify: () => '{}' },
  })
  list.a = 2
  await expect(flush(list)).rejects.toThrow('serializer')
  expect(fs.readFileSync(file, 'utf8')).toBe(ownText({ a: 1 }))
})
