import fs from 'node:fs'
import path from 'node:path'
import {
  cancel,
  changes,
  close,
  commit,
  flush,
  helperOf,
  pending,
  ready,
  revert,
  setHelper,
  stateOf,
} from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { memoryStorage } from '../support/memory-storage'
import { folder, readJson } from '../support/project'

const defaults = { theme: 'light', view: { size: 12, bar: { left: true } }, tags: ['a'] }

function fileWith(data?: unknown) {
  const file = path.join(folder(), 'prefs.json')
  if (data) fs.writeFileSync(file, JSON.stringify(data))
  return file
}

function dataIn(file: string) {
  const { $keeplist: _, ...data } = readJson(file)
  return data
}

test('absent keys and fields are filled without a change or a write', async () => {
  const data = { view: { bar: {} }, tags: [], theme: null }
  const file = fileWith(data)
  const list = open(file, { defaults: { ...defaults, more: 1 } })
  expect(list).toEqual({ view: defaults.view, tags: [], theme: null, more: 1 })
  expect(changes(list)).toEqual([])
  await close(list)
  expect(fs.readFileSync(file, 'utf8')).toBe(JSON.stringify(data))
})

test('a memory list is filled under its initial entries, and the option is copied', () => {
  const list = open({ defaults, initial: { view: { size: 9 } } })
  expect(list).toEqual({ ...defaults, view: { size: 9, bar: { left: true } } })
  expect(changes(list)).toEqual([])
  list.tags.push('b')
  expect(defaults.tags).toEqual(['a'])
  expect(thrown(() => open({ defaults: [] })).code).toBe('BAD_OPTION')
})

test.each([true, false])(
  'only edits are stored, and later defaults apply (track: %s)',
  async (track) => {
    const file = fileWith()
    const list = open(file, { defaults, track, initial: { runs: 0 } })
    list.view.size = 14
    await close(list)
    expect(dataIn(file)).toEqual({ runs: 0, view: { size: 14 } })
    const later = open(file, { defaults: { theme: 'auto', view: { size: 1, bar: 0 } }, track })
    expect(later).toEqual({ runs: 0, theme: 'auto', view: { size: 14, bar: 0 } })
    expect(changes(later).map(({ fields }) => fields)).toEqual(track ? [['size']] : [])
  },
)

test('a stored value that equals its default stays stored', async () => {
  const file = fileWith({ theme: 'dark', view: { size: 12 } })
  const list = open(file, { defaults })
  list.theme = 'light'
  list.view.wrap = true
  commit(list)
  await close(list)
  expect(readJson(file)).toEqual({ theme: 'light', view: { size: 12, wrap: true } })
})

test('revert and cancel after reopening return to the defaults, and leave nothing stored', async () => {
  const file = fileWith({ other: 1 })
  const first = open(file, { defaults })
  first.view.size = 14
  pending(first, () => (first.theme = 'dark'))
  await close(first)
  const list = open(file, { defaults })
  expect([stateOf(list, 'view'), stateOf(list, 'theme')]).toEqual(['updated', 'never'])
  revert(list, 'view')
  cancel(list, 'theme')
  expect(list).toEqual({ other: 1, ...defaults })
  await close(list)
  expect(readJson(file)).toEqual({ other: 1 })
})

test('a deleted key comes back at the next opening, and a helper is kept', async () => {
  const file = fileWith({ theme: 'dark' })
  const first = open(file, { defaults })
  delete first.theme
  commit(first)
  setHelper(first, 'view', 1)
  setHelper(first, 'tags', 2)
  await close(first)
  const list = open(file, { defaults })
  expect([list, changes(list)]).toEqual([defaults, []])
  expect([helperOf(list, 'view'), helperOf(list, 'tags')]).toEqual([1, 2])
})

test('migrate sees only what was stored', async () => {
  const file = fileWith({ view: { px: 9 } })
  const migrate = vi.fn((view: any) => ({ size: view.px }))
  const list = open(file, { defaults, version: 1, migrate })
  expect(list.view).toEqual({ size: 9, bar: { left: true } })
  await close(list)
  expect(migrate.mock.calls).toEqual([[{ px: 9 }, 0, 'view']])
  expect(dataIn(file)).toEqual({ view: { size: 9 } })
})

test.each([0, 500_000])('two writers merge edits of defaults beside %i bytes', async (size) => {
  const file = fileWith({ pad: 'x'.repeat(size) })
  const onWarning = vi.fn()
  const [a, b] = [0, 1].map(() => open(file, { defaults, onWarning }))
  for (const n of [1, 2]) {
    a.view.size = n
    a.tags.push(`a${n}`)
    b.view.bar.left = n
    b.tags.push(`b${n}`)
    await flush(a)
    await flush(b)
  }
  await vi.waitFor(() => expect(a).toEqual(b), 5000)
  await close(a)
  await close(b)
  const { pad: _, tags, ...rest } = dataIn(file)
  expect(rest).toEqual({ view: { size: 2, bar: { left: 2 } } })
  expect(tags.sort()).toEqual(['a', 'a1', 'a2', 'b1', 'b2'])
  expect(onWarning).not.toHaveBeenCalled()
})

test('the host gives exactly what the storage holds, and what is received is filled', async () => {
  const storage = memoryStorage(new Map([['view', { key: 'view', order: 1, value: { x: 1 } }]]))
  const list = open({ storage, defaults })
  await ready(list)
  const steps = [
    () => {},
    () => (list.view.size = 14),
    () => commit(list),
    () => pending(list, () => (list.view.bar.left = false)),
    () => cancel(list),
    () => delete list.view.bar,
    () => (list.view.size = 12),
    () => revert(list),
  ]
  for (const step of steps) {
    const before = storage.host.saved('view')
    step()
    expect(storage.host.saved('view')).toEqual(before)
    await flush(list)
    expect(storage.host.saved('view')).toEqual(storage.records!.get('view'))
  }
  expect([...storage.records!.keys()]).toEqual(['view'])
  expect(storage.host.saved('theme').value).toBeUndefined()
  storage.host.receive({ records: [{ key: 'view', value: { size: 1 } }], complete: true })
  expect(list).toEqual({ ...defaults, view: { size: 1, bar: { left: true } } })
  expect(changes(list)).toEqual([])
})

test('an edit made while loading goes on top of the defaults', async () => {
  const [storage, onWarning] = [memoryStorage(), vi.fn()]
  const list = open({ storage, defaults, onWarning })
  list.theme = 'dark'
  await flush(list)
  expect(list).toEqual({ ...defaults, theme: 'dark' })
  expect([...storage.records!.values()].flatMap(({ value }) => value ?? [])).toEqual(['dark'])
  expect(onWarning).not.toHaveBeenCalled()
})
