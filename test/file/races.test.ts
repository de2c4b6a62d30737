// Things that happen at the worst moment.
import fs from 'node:fs'
import { close, createList, flush } from 'keeplist'
import { afterEach, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { newFile, readJson, run } from '../support/project'
import { expectWarning } from '../support/warnings'
import {
  always,
  beside,
  crashCopy,
  fileWith,
  fsError,
  intercept,
  LARGE,
  onDisk,
  rows,
  takeLockAway,
  ownText,
} from './support'

afterEach(() => void vi.restoreAllMocks())

test('a hand edit just before closing keeps the saves in the log', async () => {
  const file = fileWith(rows(LARGE))
  const list = open(file)
  list.k0.n = -1
  await flush(list)
  fs.writeFileSync(file, ownText({ ...rows(LARGE), byHand: 1 }))
  await close(list)
  const { k0, byHand } = readJson(file)
  expect([k0.n, byHand, beside(file)]).toEqual([-1, 1, ['list.json']])
})

test('a hand edit just before the exit keeps the saves in the log', async () => {
  const file = fileWith(rows(LARGE))
  const { stdout, stderr } = await run(
    `const k = require('keeplist'), fs = require('fs'), file = process.argv[2]
    const list = k.createList(file), { mkdirSync } = fs
    list.k0.n = -1
    k.flush(list).then(() => {
      fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('{', '{\\n  "byHand": 1,'))
      fs.mkdirSync = (folder, ...rest) => {
        if (fs.existsSync(file + '.lock') && fs.readdirSync(file + '.lock').length) console.log('waits for itself')
        return mkdirSync(folder, ...rest)
      }
      process.exit()
    })`,
    { args: [file] },
  )
  const { k0, byHand } = readJson(file)
  expect([k0.n, byHand, beside(file)]).toEqual([-1, 1, ['list.json']])
  expect([stdout.slice(0, 16), stderr]).toEqual(['', ''])
})

test('an edit that is taken back while its save is overtaken stays taken back', async () => {
  const file = fileWith(rows(LARGE))
  const list = open(file)
  intercept('writeSync', always, (write) => {
    takeLockAway(file)
    list.k0.n = 0
    return write()
  })
  list.k0.n = -1
  await flush(list)
  await flush(list)
  expect([list.k0.n, (await onDisk(file)).k0.n]).toEqual([0, 0])
})

test('a save that brings back the very text of the file is seen by others, though it is cut short', async () => {
  const file = newFile()
  await close(createList(file, { initial: rows(LARGE) }))
  const [writer, follower] = [open(file, { onError() {} }), open(file)]
  const change = (from: number, to: number, by: number) => {
    for (let n = from; n < to; n++) writer[`k${n}`].n += by
    return flush(writer)
  }
  await change(0, 100, 1)
  await expect.poll(() => follower.k0.n).toBe(1)
  vi.spyOn(fs, 'renameSync').mockImplementation(() => {
    throw fsError('EIO')
  })
  // So many touched entries make the save a whole file.
  for (const entry of Object.values(writer)) entry.n += 1
  for (const entry of Object.values(writer)) entry.n -= 1
  await expect(change(0, 100, -1)).rejects.toThrow('EIO')
  follower.mine = 1
  await flush(follower)
  const seen = follower.k0.n
  const copy = crashCopy(file)
  vi.restoreAllMocks()
  expect(seen).toBe((await onDisk(copy)).k0.n)
})

test('a list that opens in the last moment of a fold does not write the file again', async () => {
  const file = fileWith(rows(LARGE))
  const writer = open(file)
  writer.k0.n = -1
  await flush(writer)
  let late: Record<string, any>
  intercept(
    'renameSync',
    (from) => from === `${file}.log`,
    (rename) => ((late = open(file)), rename()),
  )
  await close(writer)
  const { ino } = fs.statSync(file)
  late!.k1.n = -1
  await flush(late!)
  expect([fs.statSync(file).ino, (await onDisk(file)).k1.n]).toEqual([ino, -1])
})

test('a log that a paused writer creates too late does not fail a save', async () => {
  const file = fileWith(rows(LARGE))
  const list = open(file)
  intercept(
    'openSync',
    (name) => name === `${file}.log`,
    (create) => (fs.writeFileSync(`${file}.log`, ''), create()),
  )
  list.k0.n = -1
  await flush(list)
  expect((await onDisk(file)).k0.n).toBe(-1)
})

test('a writer that is paused while it takes the lock starts again', async () => {
  const file = fileWith({ a: 1 })
  const list = open(file)
  intercept(
    'readdirSync',
    always,
    (read) => (fs.rmSync(`${file}.lock`, { recursive: true }), read()),
  )
  list.a = 2
  await flush(list)
  expect(readJson(file).a).toBe(2)
})

test('a write in place whose backup cannot be removed counts as saved', async () => {
  const file = fileWith({ a: 1 })
  const list = open(file, { onError() {} })
  vi.spyOn(fs, 'renameSync').mockImplementation(() => {
    throw fsError('EBUSY')
  })
  intercept('unlinkSync', always, () => {
    throw fsError('EIO')
  })
  list.a = 2
  await flush(list).catch(() => {})
  list.a = 1
  await flush(list)
  expect([list.a, readJson(file).a, beside(file)]).toEqual([1, 1, ['list.json']])
})

test("flush makes a change durable that another writer's line already holds", async () => {
  expectWarning('CONFLICT', '["k0"] was changed both here and remotely')
  const file = fileWith(rows(LARGE))
  const [one, other] = [open(file), open(file, { debounce: 60_000, maxWait: 60_000 })]
  one.k0.n = other.k0.n = -1
  await flush(one)
  const syncs = [vi.spyOn(fs, 'fdatasync'), vi.spyOn(fs, 'fdatasyncSync')]
  await flush(other)
  expect(syncs.flatMap((sync): unknown[] => sync.mock.calls)).not.toEqual([])
})

test('a log whose last saves are zeroed is reported and kept, not taken as torn', async () => {
  const file = fileWith(rows(LARGE))
  const list = open(file)
  for (const n of [-1, -2, -3]) {
    list.k0.n = n
    await flush(list)
  }
  const copy = crashCopy(file)
  const log = fs.readFileSync(`${copy}.log`)
  fs.writeFileSync(`${copy}.log`, log.fill(0, log.indexOf('"n":-2')))
  const onError = vi.fn()
  expect(open(copy, { onError }).k0.n).toBe(-1)
  await expect.poll(() => onError.mock.calls[0]?.[0].code).toBe('SET_ASIDE')
  expect(fs.readFileSync(`${copy}.log.damaged`)).toEqual(log)
})
