// A large file whose checksum fits is parsed entry by entry, and no program can tell.
import fs from 'node:fs'
import { inspect } from 'node:util'
import * as k from 'keeplist'
import { fileStorage } from 'keeplist/node'
import { afterEach, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { newFile, run } from '../support/project'
import { crashCopy, textOf } from './support'

afterEach(() => void vi.restoreAllMocks())

const ODD = ['é', '"quoted"', 'back\\slash', '😀', 'line\nbreak', '\ud800', '', 'a: b,', '7']
const keys = [...ODD, ...Array.from({ length: 4000 }, (_, at) => `k${at}`)]
const data = () => Object.fromEntries(keys.map((key, n) => [key, { n, text: 'x'.repeat(80) }]))
const states = (list) => k.changes(list).map(({ key, state }) => `${key} ${state}`)

async function written(edit: (list: any) => unknown = () => {}) {
  const file = newFile()
  const list = open(file, { initial: data() })
  edit(list)
  await k.close(list)
  return file
}

test('opening and reading one entry parses little of the file', async () => {
  const file = await written()
  const parse = vi.spyOn(JSON, 'parse')
  expect(open(file).k3999.n).toBe(keys.length - 1)
  expect(parse.mock.calls.reduce((sum, [text]) => sum + text.length, 0)).toBeLessThan(2000)
})

test('other programs find only the entries in the file', async () => {
  expect(JSON.parse(textOf(await written()))).toEqual(data())
})

test.each<[string, (list: any) => unknown]>([
  ['console.log', (list) => inspect(list).replace(/^\[Object: null prototype\] /, '')],
  ['Object.keys', Object.keys],
  ['spread', (list) => JSON.stringify({ ...list })],
  ['JSON.stringify', JSON.stringify],
  ['in', (list) => [...ODD, 'k1', 'k', 'k40000'].map((key) => key in list)],
  ['odd keys', (list) => ODD.map((key) => list[key].n)],
])('%s shows unparsed entries like any others', async (_, look) => {
  expect(look(open(await written()))).toEqual(look(data()))
})

test('a change by hand that keeps the length is read with care', async () => {
  const file = await written()
  fs.writeFileSync(file, textOf(file).replace('"k11":', '"k12":'))
  expect(() => open(file)).toThrow(/k12/)
})

function edit(list) {
  list.k5.n = -1
  list.k6 = { n: -2 }
  delete list.k7
  list.fresh = new Date(0)
  k.pending(list, () => list.k8.n++)
  k.setHelper(list, 'k9', 'open')
}

test('states, backups and helpers come back from the file, and from its log', async () => {
  const plain = open({ initial: data() })
  edit(plain)
  const file = await written()
  const list = open(file)
  edit(list)
  await k.flush(list)
  const logged = crashCopy(file)
  await k.close(list)
  for (const reopened of [open(logged), open(file)]) {
    expect(k.helperOf(reopened, 'k9')).toBe('open')
    expect(states(reopened)).toEqual(states(plain))
    k.cancel(reopened, 'k8')
    k.revert(reopened)
    expect(JSON.stringify(reopened)).toBe(JSON.stringify(data()))
  }
})

test('a fold keeps the lines that were never read, and which of them are new', async () => {
  const file = newFile()
  await k.close(Object.assign(open(file), data()))
  const before = textOf(file)
  const list = open(file)
  list.k2000.n = 0
  await k.close(list)
  expect(textOf(file).trimEnd()).toBe(before.replace('{"n":2009,', '{"n":0,').trimEnd())
  expect(k.stateOf(open(file), 'k1')).toBe('added')
})

test('another writer’s change of an unparsed entry arrives, and merges', async () => {
  const file = await written()
  const [ours, theirs] = [open(file), open(file)]
  theirs.k1.n = -1
  delete theirs.k2
  await k.close(theirs)
  ours.k1.text = 'ours'
  await k.close(ours)
  expect(open(file).k1).toEqual({ n: -1, text: 'ours' })
  expect('k2' in ours).toBe(false)
})

test('a storage that wraps fileStorage is given every record', async () => {
  const inner = fileStorage(await written())
  let count = 0
  function load(host) {
    const stored: any = inner.load(host)
    const records = [...stored.records]
    count = records.length
    return { ...stored, records }
  }
  open({ storage: { ...inner, load } })
  expect(count).toBe(keys.length)
})

test('an edit through a reference that was only read so far leaves the baseline alone', async () => {
  const list = open(await written())
  const [first, second, third] = [list.k1, list.k2, list.k3]
  const before = k.snapshot(list)
  const fourth = list.k4
  for (const row of [first, second, fourth]) row.n = -1
  expect(before).toEqual(data())
  expect(states(list)).toEqual(['k1 updated', 'k2 updated', 'k4 updated'])
  k.revert(list)
  expect([first, second, third, fourth].map(({ n }) => n)).toEqual([10, 11, 12, 13])
  expect([first === list.k1, third === list.k3]).toEqual([true, true])
})

test('the unparsed values of a storage that keeps them are not edited', () => {
  const value = { n: 1 }
  const unparsed = {
    size: 1,
    hasIndexKeys: false,
    indexOf: (key) => ['a'].indexOf(key),
    keys: () => ['a'],
    valueAt: () => value,
    isAdded: () => false,
  }
  const list = open({ storage: { load: () => ({ records: [], unparsed }), save() {} } })
  expect([++list.a.n, value.n]).toEqual([2, 1])
})

test('a loop over the keys sees the changes that it makes', async () => {
  const [list, plain] = [open(await written()), data()]
  const seen = [list, plain].map((each) =>
    Object.keys(each).map((key) => {
      if (key === 'k5') delete each.k6
      if (key === 'k7' && delete each.k7) each.k7 = { n: -1 }
      if (key === 'k9') each.k3000.n = -2
      return each[key]?.n
    }),
  )
  expect(seen[0]).toEqual(seen[1])
  expect(Object.keys(list)).toEqual(Object.keys(plain))
})

test.each([
  ['in order', 'Object.values(list)'],
  ['by key', 'for (const key of keys) list[key]'],
])('the bytes of the file are freed once all is read %s', async (_, readAll) => {
  const file = await written()
  const script = `
    require('v8').setFlagsFromString('--expose-gc')
    const gc = require('vm').runInNewContext('gc')
    const keys = ${JSON.stringify(keys)}
    async function buffers() {
      for (let pass = 0; pass < 3; pass++) gc(), await new Promise(setImmediate)
      return process.memoryUsage().arrayBuffers
    }
    async function main() {
      const list = require('keeplist').createList(process.argv[2])
      const before = await buffers()
      ${readAll}
      console.log(before - (await buffers()), list.k0.n)
    }
    main()`
  const { stdout } = await run(script, { args: [file] })
  expect(parseInt(stdout)).toBeGreaterThan(fs.statSync(file).size * 0.9)
})
