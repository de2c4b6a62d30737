import fs from 'node:fs'
import { changes, close, flush, ready, statusOf, subscribe, transaction } from 'keeplist'
import { describe, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { memoryStorage } from '../support/memory-storage'
import { newFile, readJson, run } from '../support/project'

const defaults = { telemetry: false, view: { size: 12, bar: { left: true } }, tags: ['a'] }
const later = { telemetry: true, view: { size: 1, bar: { left: false } }, tags: [] }

describe.each([true, false])('with track: %s', (track) => {
  test.each([
    ['a key', (list) => (list.telemetry = false), { telemetry: false }],
    [
      'a nested field',
      (list) => (list.view.bar.left = true),
      { view: { ...later.view, bar: { left: true } } },
    ],
    ['an object', (list) => (list.view = { size: 12 }), { view: { ...later.view, size: 12 } }],
    ['an array', (list) => (list.tags = ['a']), { tags: ['a'] }],
    [
      'an array that is edited back',
      (list) => (list.tags.push('b'), list.tags.pop()),
      { tags: ['a'] },
    ],
    [
      'a value that is set back',
      (list) => ((list.telemetry = true), (list.telemetry = false)),
      { telemetry: false },
    ],
    [
      'a value that is set back after a save',
      async (list) => ((list.view.size = 9), await flush(list), (list.view.size = 12)),
      { view: { ...later.view, size: 12 } },
    ],
    [
      'a field beside a later edit',
      async (list) => ((list.view.size = 12), await flush(list), (list.view.wrap = 1)),
      { view: { ...later.view, size: 12, wrap: 1 } },
    ],
    [
      'a key in a transaction',
      (list) => transaction(list, () => (list.telemetry = false)),
      { telemetry: false },
    ],
    [
      'nothing that was deleted again',
      (list) => ((list.telemetry = false), delete list.telemetry),
      {},
    ],
    [
      'nothing that was rolled back',
      (list) =>
        expect(() =>
          transaction(list, () => ((list.telemetry = false), JSON.parse('{'))),
        ).toThrow(),
      {},
    ],
  ])('%s keeps its value when the default changes', async (_, assign, kept) => {
    const file = newFile()
    const list = open(file, { defaults, track })
    await assign(list)
    await close(list)
    expect(open(file, { defaults: later, track })).toEqual({ ...later, ...kept })
  })
})

test('it is no change and no event, and is written once', async () => {
  const [file, listener] = [newFile(), vi.fn()]
  const list = open(file, { defaults })
  subscribe(list, listener)
  list.telemetry = false
  expect([statusOf(list), changes(list), listener.mock.calls]).toEqual(['dirty', [], []])
  await flush(list)
  expect(readJson(file)).toEqual({ telemetry: false })
  list.telemetry = false
  expect(statusOf(list)).toBe('saved')
})

test('a script that only assigns a default saves it', async () => {
  const file = newFile()
  await run(
    `require('keeplist').createList(${JSON.stringify(file)}, { defaults: { on: false } }).on = false`,
  )
  expect(readJson(file)).toEqual({ on: false })
})

test.each([0, 500_000])("it outlasts another writer's save beside %i bytes", async (size) => {
  const file = newFile()
  fs.writeFileSync(file, JSON.stringify({ pad: 'x'.repeat(size) }))
  const [a, b] = [0, 1].map(() => open(file, { defaults, debounce: 60_000 }))
  a.view.size = 12
  b.view.wrap = 1
  await flush(b)
  await flush(a)
  b.view.wrap = 2
  await close(b)
  await close(a)
  expect(readJson(file).view).toEqual({ size: 12, wrap: 2 })
})

test('it outlasts loading and a failed save', async () => {
  const storage = memoryStorage()
  const list = open({ storage, defaults, onError() {} })
  list.telemetry = false
  await ready(list)
  const { save } = storage
  storage.save = async (batch) => void ([...batch.take()], JSON.parse('{'))
  list.view.size = 12
  await expect(flush(list)).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  storage.save = save
  await flush(list)
  expect(['telemetry', 'view'].map((key) => storage.records!.get(key).value)).toEqual([
    false,
    { size: 12 },
  ])
})
