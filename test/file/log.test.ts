import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { cancel, close, createList, flush, pending, stateOf } from 'keeplist'
import { expect, inject, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { readJson, run } from '../support/project'
import { expectWarning } from '../support/warnings'
import { beside, crashCopy, fileWith, LARGE, onDisk, rows, ownText } from './support'

async function withLog(options = {}) {
  const file = fileWith(rows(LARGE))
  const list = open(file, options)
  for (const key of ['k1', 'k2', 'k3']) {
    list[key].n = -1
    await flush(list)
  }
  return { file, list }
}

function damaged(file: string, change: (log: string) => string) {
  const copy = crashCopy(file)
  fs.writeFileSync(`${copy}.log`, change(fs.readFileSync(`${copy}.log`, 'utf8')))
  return copy
}

test('a save to a large list writes only what changed, and closing leaves one file', async () => {
  const { file, list } = await withLog()
  expect(readJson(file)).toEqual(rows(LARGE))
  expect(fs.statSync(`${file}.log`).size).toBeLessThan(2000)
  expect((await onDisk(file)).k3.n).toBe(-1)
  await close(list)
  expect([beside(file), readJson(file).k3.n]).toEqual([['list.json'], -1])
})

test('the log keeps states, backups and order', async () => {
  const { file, list } = await withLog()
  delete list.k0
  list.added = new Date(1)
  list.k0 = { n: 0 }
  pending(list, () => delete list.k4)
  await flush(list)
  const found = open(crashCopy(file))
  cancel(found)
  cancel(list)
  expect(Object.entries(found)).toEqual(Object.entries(list))
  expect(['k0', 'k1', 'added'].map((key) => stateOf(found, key))).toEqual([
    'setted',
    'updated',
    'added',
  ])
})

test('the log is folded when the list is idle', async () => {
  const { file } = await withLog()
  await expect.poll(() => beside(file), { timeout: 20_000 }).toEqual(['list.json'])
  expect(readJson(file).k3.n).toBe(-1)
})

test('the log is folded when it has grown, while saves go on', async () => {
  const { file, list } = await withLog({ track: false })
  for (let round = 0; round < 150; round++) {
    for (let n = 0; n < 50; n++) list[`k${(round * 50 + n) % LARGE}`].n = -round
    await flush(list)
  }
  const log = fs.statSync(`${file}.log`, { throwIfNoEntry: false })
  expect(log?.size ?? 0).toBeLessThan(3 * fs.statSync(file).size)
  expect(await onDisk(file)).toEqual({ ...list })
})

test('the log is folded on exit', async () => {
  const file = fileWith(rows(LARGE))
  await run(`require('keeplist').createList(process.argv[2]).k1.n = -1`, { args: [file] })
  expect([beside(file), readJson(file).k1.n]).toEqual([['list.json'], -1])
})

test('a torn last record is dropped, and saving goes on behind it', async () => {
  const copy = damaged((await withLog()).file, (log) => log.slice(0, -20))
  const list = open(copy)
  expect([list.k2.n, list.k3.n]).toEqual([-1, 3])
  list.k4.n = -1
  await flush(list)
  expect(await onDisk(copy)).toEqual({ ...list })
})

test('a garbled last record is dropped, reported and kept', async () => {
  const copy = damaged((await withLog()).file, (log) => log.replace('"k3"', '"kX"'))
  const bytes = fs.readFileSync(`${copy}.log`)
  const onError = vi.fn()
  expect(open(copy, { onError }).k3.n).toBe(3)
  expect(onError.mock.calls[0][0].code).toBe('SET_ASIDE')
  expect(fs.readFileSync(`${copy}.log.damaged`)).toEqual(bytes)
})

test.each([
  ['a changed byte', (log: string) => log.replace('"k2"', '"kX"')],
  ['a missing line', (log: string) => log.replace(/.*"k2".*\n/, '')],
  ['a missing line break', (log: string) => log.replace(/("k2".*)\n/, '$1 ')],
  ['a missing header', (log: string) => log.replace(/.*\n/, '')],
])('%s in the middle of the log is reported, not skipped', async (_, change) => {
  const copy = damaged((await withLog()).file, change)
  const bytes = fs.readFileSync(`${copy}.log`)
  const error = thrown(() => createList(copy))
  expect([error.code, error.message.includes('list.json.log')]).toEqual(['UNREADABLE', true])
  expect(fs.readFileSync(`${copy}.log`)).toEqual(bytes)
})

test.each([
  ['deleted', (file: string) => fs.unlinkSync(file), {}],
  ['swapped', (file: string) => fs.writeFileSync(file, '{"k1":{"n":7}}'), { k1: { n: 7 } }],
])('the log of a file that was %s is kept, and not replayed', async (_, change, expected) => {
  const copy = crashCopy((await withLog()).file)
  const bytes = fs.readFileSync(`${copy}.log`)
  change(copy)
  const onError = vi.fn()
  expect({ ...open(copy, { onError }) }).toEqual(expected)
  expect(onError.mock.calls[0][0].message).toContain('list.json.log.orphan')
  expect(fs.readFileSync(`${copy}.log.orphan`)).toEqual(bytes)
})

test('a hand edit of an open list with a log keeps both', async () => {
  const { file, list } = await withLog()
  const edited = rows(LARGE)
  edited.k1.pad = edited.k9.pad = 'edited'
  fs.writeFileSync(file, ownText(edited))
  await expect.poll(() => list.k9.pad, { timeout: 10_000 }).toBe('edited')
  await close(list)
  expect(readJson(file)).toMatchObject({
    k1: { n: -1, pad: 'edited' },
    k2: { n: -1 },
    k9: { pad: 'edited' },
  })
  expect(beside(file)).toEqual(['list.json'])
})

test('other data put in place of an open list does not get its log', async () => {
  const { file, list } = await withLog({ onError() {} })
  fs.writeFileSync(file, '{"other":1}')
  await expect.poll(() => Object.keys(list), { timeout: 10_000 }).toEqual(['other'])
  await close(list)
  expect(beside(file)).toEqual(['list.json', 'list.json.log.orphan'])
})

test('a serializer covers the log', async () => {
  const serializer = {
    stringify: (data: unknown) => Buffer.from(JSON.stringify(data)).toString('base64') + '\n',
    parse: (text: string) => JSON.parse(Buffer.from(text, 'base64').toString()),
  }
  const file = fileWith({})
  fs.writeFileSync(file, serializer.stringify(rows(LARGE)))
  const list = open(file, { serializer })
  list.secretKey = 'secret value'
  await flush(list)
  expect(fs.readFileSync(`${file}.log`, 'utf8')).not.toContain('secret')
  expect((await onDisk(file, { serializer })).secretKey).toBe('secret value')
})

test('a migration covers the log', async () => {
  const migrate = (value: any) => value.n
  const found = await onDisk((await withLog()).file, { version: 1, migrate })
  expect([found.k3, found.k4]).toEqual([-1, 4])
})

test('a file of format 1 opens with its log', () => {
  const list = open(crashCopy(path.join(import.meta.dirname, '../fixtures/format-1/logged.json')))
  expect(Object.entries(list)).toEqual([
    ['a', { n: 5 }],
    ['b', { n: 2 }],
  ])
  expect(stateOf(list, 'a')).toBe('updated')
})

test('an open list keeps its logged saves when another opener sets the log aside', async () => {
  expectWarning('CONFLICT', 'while its log held saves')
  const file = fileWith(rows(LARGE))
  const list = open(file)
  list.k1.n = -1
  await flush(list)
  fs.writeFileSync(file, JSON.stringify({ ...rows(LARGE), k2: 'by hand' }))
  await close(createList(file, { onError() {} }))
  await vi.waitFor(() => expect(list.k2).toBe('by hand'), 10_000)
  await close(list)
  expect(readJson(file)).toMatchObject({ k1: { n: -1 }, k2: 'by hand' })
})

test('closing just after the log was deleted still writes its saves', async () => {
  const file = fileWith(rows(LARGE))
  const list = open(file)
  list.k1.n = -1
  await flush(list)
  fs.rmSync(`${file}.log`)
  await close(list)
  expect(readJson(file).k1.n).toBe(-1)
})

test('a lost log that another process has made good is not applied again', async () => {
  const file = fileWith(rows(LARGE))
  const busy = open(file)
  busy.x = 1
  await flush(busy)
  const script = `(async () => {
    const k = require('keeplist'), list = k.createList(process.argv[1])
    require('fs').rmSync(process.argv[1] + '.log')
    list.y = 1; await k.flush(list)
    delete list.x; await k.close(list) })()`
  execFileSync(process.execPath, ['-e', script, file], { cwd: inject('project') })
  busy.z = 1
  await close(busy)
  expect(Object.keys(readJson(file)).slice(LARGE, -1)).toEqual(['y', 'z'])
})
