import fs from 'node:fs'
import path from 'node:path'
import { close, destroy, flush, snapshot, statusOf } from 'keeplist'
import { describe, expect, test, vi } from 'vitest'
import { beside, LARGE, onDisk, ownText, rows, textOf } from '../file/support'
import { open } from '../support/lists'
import { readJson } from '../support/project'
import { driveOf, WRITABLE } from './support'

function fileOn(system: string, data?: object) {
  const file = path.join(driveOf(system), 'data', 'list.json')
  fs.mkdirSync(path.dirname(file))
  if (data) fs.writeFileSync(file, ownText(data))
  return file
}

const large = () => ({ ...rows(LARGE), queue: [] })

describe.each(WRITABLE)('on %s', (system) => {
  test('a list is saved at the root of a drive, in new folders and through a link', async () => {
    const root = driveOf(system)
    fs.symlinkSync('target.json', path.join(root, 'link.json'))
    for (const name of ['top.json', 'a/b/deep.json', 'link.json'])
      await close(Object.assign(open(path.join(root, name)), { name }))
    const saved = ['top.json', 'a/b/deep.json', 'target.json']
    expect(saved.map((name) => readJson(path.join(root, name)).name)).toEqual([
      'top.json',
      'a/b/deep.json',
      'link.json',
    ])
  })

  test('pushes to two large lists are each stored once', async () => {
    const file = fileOn(system, large())
    const files = [file, `${file}2`]
    fs.writeFileSync(files[1], ownText(large()))
    const lists = files.map((each) => open(each))
    for (const n of [1, 2, 3])
      await Promise.all(lists.map((list, at) => (list.queue.push(n * 10 + at), flush(list))))
    const expected = [
      [10, 20, 30],
      [11, 21, 31],
    ]
    expect(lists.map(({ queue }) => queue)).toEqual(expected)
    expect([(await onDisk(files[0])).queue, (await onDisk(files[1])).queue]).toEqual(expected)
  })

  test('the log stays short while two lists save without pause', async () => {
    const file = fileOn(system, large())
    const lists = [open(file, { track: false }), open(file, { track: false })]
    let longest = 0
    for (let n = 0; n < 60; n++) {
      const list = lists[n % 2]
      list.queue.push(n)
      list[`text${n % 2}`] = `${n}`.padEnd(50_000, 'x')
      await flush(list)
      longest = Math.max(longest, fs.statSync(`${file}.log`, { throwIfNoEntry: false })?.size ?? 0)
    }
    expect(longest).toBeLessThan(1_500_000)
    for (const list of lists) await close(list)
    expect(readJson(file).queue).toEqual([...Array(60).keys()])
    await expect.poll(() => beside(file).filter((name) => name[0] !== '.')).toEqual(['list.json'])
  })

  test('a writer goes on after a fold, though an idle reader has the old log open', async () => {
    const file = fileOn(system, large())
    const onError = vi.fn()
    const first = open(file, { onError })
    first.queue.push(1)
    await flush(first)
    const reader = fs.openSync(`${file}.log`, 'r')
    await close(first)
    const second = open(file, { onError })
    second.queue.push(2)
    await close(second)
    fs.closeSync(reader)
    expect([readJson(file).queue, onError.mock.calls]).toEqual([[1, 2], []])
  })

  test('a log that is deleted by hand is written again, by one of its two lists', async () => {
    const file = fileOn(system, large())
    const [one, two] = [open(file), open(file)]
    one.queue.push(1)
    await flush(one)
    await expect.poll(() => two.queue).toEqual([1])
    fs.unlinkSync(`${file}.log`)
    for (const list of [one, two]) await flush((list.queue.push(2), list))
    expect((await onDisk(file)).queue).toEqual([1, 2, 2])
  })

  test('logged pushes are saved once after a hand edit that a third list met first', async () => {
    const file = fileOn(system, large())
    const [one, two] = [open(file), open(file)]
    one.queue.push(1)
    await flush(one)
    await expect.poll(() => two.queue).toEqual([1])
    fs.writeFileSync(file, ownText({ ...large(), byHand: 1 }))
    fs.renameSync(`${file}.log`, `${file}.old`)
    for (const list of [one, two]) await flush((list.queue.push(2), list))
    expect(await onDisk(file)).toMatchObject({ queue: [1, 2, 2], byHand: 1 })
  })

  test('a hand edit of a large file that keeps its size is not overwritten', async () => {
    const file = fileOn(system, { ...large(), word: 'old' })
    const list = open(file)
    list.queue.push(1)
    await flush(list)
    fs.writeFileSync(file, textOf(file).replace('old', 'new'))
    await close(list)
    expect(readJson(file)).toMatchObject({ queue: [1], word: 'new' })
  })

  test('a row is added to JSON Lines that a logger holds open', async () => {
    const file = path.join(path.dirname(fileOn(system)), 'events.jsonl')
    const logger = fs.openSync(file, 'a')
    fs.writeSync(logger, '{"id":"a"}\n')
    const list = open(file, { track: false })
    await flush(Object.assign(list, { b: { id: 'b' } }))
    fs.writeSync(logger, '{"id":"c"}\n')
    await close(Object.assign(list, { d: { id: 'd' } }))
    fs.closeSync(logger)
    expect(
      textOf(file)
        .match(/"[a-d]"/g)!
        .join(''),
    ).toBe('"a""b""c""d"')
  })

  test('destroy removes a log that another list has open, and that list writes nothing', async () => {
    const file = fileOn(system, large())
    const onError = vi.fn()
    const [one, two] = [open(file), open(file, { onError })]
    await flush(Object.assign(one, { a: 1 }))
    await expect.poll(() => two.a).toBe(1)
    two.b = 2
    await destroy(one)
    await expect.poll(() => statusOf(two)).toBe('closed')
    expect(onError.mock.calls.map(([error]) => error.code)).toEqual(['DESTROYED'])
    await expect.poll(() => beside(file)).toEqual([])
  })

  test('two spellings of a name are one file, also before it exists', async () => {
    const folder = path.dirname(fileOn(system))
    const one = open(path.join(folder, 'Café.json'), { debounce: 60_000 })
    one.a = 1
    const two = open(path.join(folder.toUpperCase(), 'cafe\u0301.JSON'))
    expect(snapshot(two)).toEqual({ a: 1 })
    await close(Object.assign(two, { b: 2 }))
    await expect.poll(() => one.b).toBe(2)
  })
})

test('on Windows, a file that another program holds open is saved', async () => {
  const file = fileOn('windows', { a: { n: 1 } })
  const other = fs.openSync(file, 'r')
  await close(Object.assign(open(file), { b: 2 }))
  fs.closeSync(other)
  expect(readJson(file)).toMatchObject({ a: { n: 1 }, b: 2 })
})

test('on Windows, a paused holder loses the lock though its draft is open', async () => {
  const file = fileOn('windows', { a: { n: 1 } })
  const claim = `${file}.lock/1-elsewhere-1-claim`
  fs.mkdirSync(claim, { recursive: true })
  const draft = fs.openSync(`${claim}/draft`, 'w')
  fs.utimesSync(claim, 1, 1)
  await close(Object.assign(open(file), { b: 2 }))
  fs.closeSync(draft)
  expect([readJson(file).b, beside(file)]).toEqual([2, ['list.json']])
})

describe("inside Electron's archive", () => {
  function packed(name: string, text: string) {
    const file = path.join(driveOf('electron'), 'app', name)
    fs.mkdirSync(path.dirname(file))
    fs.writeFileSync(file, text)
    fs.renameSync(path.dirname(file), `${path.dirname(file)}.asar`)
    return path.join(`${path.dirname(file)}.asar`, name)
  }

  test.each([
    ['list.json', ownText(rows(LARGE)), 'k1'],
    ['theirs.json', '{ "k1": { "n": 1 } }', 'k1'],
    ['rows.jsonl', '{"id":"k1","n":1}\n', 'k1'],
  ])('%s is read', async (name, text, key) => {
    const list = open(packed(name, text))
    expect(list[key].n).toBe(1)
    await close(list)
    expect(statusOf(list)).toBe('closed')
  })

  test('a save is refused', async () => {
    const list = open(packed('list.json', '{}'), { onError() {} })
    list.a = 1
    await expect(flush(list)).rejects.toMatchObject({ code: 'SAVE_FAILED' })
    delete list.a
  })
})
