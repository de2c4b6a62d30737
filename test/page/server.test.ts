import fs from 'node:fs'
import { flush } from 'keeplist'
import { createList } from 'keeplist/browser'
import { fileStorage } from 'keeplist/node'
import { expect, test } from 'vitest'
import { folder, newFile, readJson, run } from '../support/project'

async function printedBy(code: string) {
  const cwd = folder()
  const { stdout, ...ended } = await run(code, { cwd })
  expect(ended).toEqual({ code: 0, signal: null, stderr: '' })
  expect(fs.readdirSync(cwd)).toEqual([])
  return JSON.parse(stdout)
}

const SERVERS = {
  'with no localStorage': '',
  // Newer Node versions print a warning when it is so much as read.
  'with a localStorage of its own': `for (const name of ['localStorage', 'sessionStorage'])
    Object.defineProperty(globalThis, name, { get: () => console.error(name, 'was read') })`,
  'that looks like a worker': 'globalThis.WorkerGlobalScope = class {}',
}
const PLACES = [`path: 'a'`, `storage: webStorage('a')`, `storage: indexedDbStorage('a')`]

test.each(Object.entries(SERVERS).flatMap((server) => PLACES.map((place) => [place, ...server])))(
  'a list with %s is `initial`, in memory, on a server %s',
  async (place, _, setup) => {
    const printed = await printedBy(`${setup}
      const { exclusive, flush, statusOf } = require('keeplist')
      const { createList, indexedDbStorage, webStorage } = require('keeplist/browser')
      const open = () => createList({ ${place}, initial: { n: 1 }, defaults: { m: 5 } })
      const list = open()
      const status = statusOf(list)
      list.n++
      exclusive(list, () => list.n++)
        .then(() => flush(list))
        .then(() => console.log(JSON.stringify([status, statusOf(list), list, open()])))`)
    expect(printed).toEqual(['saved', 'saved', { n: 3, m: 5 }, { n: 1, m: 5 }])
  },
)

test('a file of the same name is neither read nor written', async () => {
  const file = newFile()
  fs.writeFileSync(file, '{"n":9}')
  const list = createList(file, { initial: { n: 1 } })
  expect(list.n++).toBe(1)
  await flush(list)
  expect(fs.readFileSync(file, 'utf8')).toBe('{"n":9}')
})

test('a storage that is not a page storage is used on a server too', async () => {
  const file = newFile()
  await flush(createList({ storage: fileStorage(file), initial: { n: 1 } }))
  expect(readJson(file)).toMatchObject({ n: 1 })
})

test('a server refuses the options that a page would', () => {
  expect(() => createList('a', { at: 'rows' })).toThrow('"at" is for files')
  expect(() => createList('')).toThrow('path')
  expect(() => createList('a', { debounce: -1 })).toThrow('debounce')
})

test("a browser's worker is no server, and reports that it lacks localStorage", async () => {
  const printed = await printedBy(`delete globalThis.localStorage
    Object.assign(globalThis, { WorkerGlobalScope: class {}, indexedDB: {} })
    const list = require('keeplist/browser').createList('a', { onError() {} })
    setTimeout(() => console.log(JSON.stringify(require('keeplist').statusOf(list))))`)
  expect(printed).toBe('error')
})

test.each([
  [
    'React Native',
    `Object.defineProperty(globalThis, 'navigator', { value: { product: 'ReactNative' } })`,
  ],
  ['an unknown runtime', `Object.defineProperty(process, 'versions', { value: {} })`],
])('%s is no server, and reports that nothing is stored', async (_, setup) => {
  const printed = await printedBy(`delete globalThis.localStorage
    const { flush, statusOf } = require('keeplist')
    ${setup}
    const { createList, indexedDbStorage } = require('keeplist/browser')
    Promise.all([{ path: 'a' }, { storage: indexedDbStorage('a') }].map((place) => {
      const list = createList({ ...place, onError() {} })
      list.n = 1
      return flush(list).catch(({ message }) => [statusOf(list), message])
    })).then((outcomes) => console.log(JSON.stringify(outcomes)))`)
  expect(printed).toEqual([
    ['error', expect.stringContaining('there is no localStorage here')],
    ['error', expect.stringContaining('there is no IndexedDB here')],
  ])
})

test("a jsdom window that refuses Node's AbortSignal works, and a closed list leaves it", async () => {
  const printed = await printedBy(`const { JSDOM } = require('jsdom')
    const { window } = new JSDOM('', { url: 'http://localhost/' })
    let listeners = 0
    Object.assign(globalThis, {
      document: window.document,
      addEventListener: (...args) => (listeners++, window.addEventListener(...args)),
      removeEventListener: (...args) => (listeners--, window.removeEventListener(...args)),
    })
    Object.defineProperty(globalThis, 'localStorage', { value: window.localStorage })
    const list = require('keeplist/browser').createList('a')
    const listened = listeners > 0
    list.n = 1
    require('keeplist').close(list).then(() => {
      const { value } = JSON.parse(localStorage.getItem('keeplist:"a":n'))
      console.log(JSON.stringify({ value, listened, listeners }))
    })`)
  expect(printed).toEqual({ value: 1, listened: true, listeners: 0 })
})
