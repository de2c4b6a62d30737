// Another program holds a JSON Lines file open, and adds to it.
import fs from 'node:fs'
import * as k from 'keeplist'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { open } from '../support/lists'
import { start } from '../support/project'
import { beside, fileOf, fsError, intercept, LARGE, textOf } from './support'

afterEach(() => void vi.restoreAllMocks())

const line = (id: unknown) => `${JSON.stringify({ id, pad: 'x'.repeat(200) })}\n`
const linesOf = (count: number) => Array.from({ length: count }, (_, n) => line(n)).join('')
const idsIn = (file: string) =>
  textOf(file)
    .split('\n')
    .filter(Boolean)
    .map((text) => JSON.parse(text).id)

function logger(file: string) {
  const fd = fs.openSync(file, 'a')
  onTestFinished(() => fs.closeSync(fd))
  return (id: string) => fs.writeSync(fd, line(id))
}

describe.each([0, 2, LARGE])('with %i rows', (count) => {
  test.each([true, false])("a logger's later lines are kept (track: %s)", async (track) => {
    const [file, onWarning] = [fileOf(linesOf(count), 'log.jsonl'), vi.fn()]
    const log = logger(file)
    const list = open(file, { track, onWarning })
    for (const turn of [1, 2, 3]) {
      k.add(list, { id: `ours${turn}` })
      await k.flush(list)
      log(`theirs${turn}`)
    }
    await k.close(list)
    log('last')

    const ids = ['last', 'ours1', 'ours2', 'ours3', 'theirs1', 'theirs2', 'theirs3']
    expect(idsIn(file).slice(count).sort()).toEqual(ids)
    const added = k.changes(open(file, { onWarning })).map(({ key }) => key)
    expect(added).toEqual(track ? ['ours1', 'ours2', 'ours3'] : [])
    expect(onWarning).not.toHaveBeenCalled()
  })

  test('saves get through beside a logger that never pauses', async () => {
    const file = fileOf(linesOf(count), 'log.jsonl')
    const { child, printed, ended } = start(
      `const fs = require('fs'), fd = fs.openSync(process.argv[2], 'a')
      let n = 0
      setInterval(() => fs.writeSync(fd, JSON.stringify({ id: 'theirs' + n++ }) + '\\n'), 2)
      process.on('SIGTERM', () => (console.log(n), process.exit()))
      console.log(' ')`,
      { args: [file] },
    )
    await printed(' ')
    const list = open(file)
    for (let n = 0; n < 10; n++) {
      k.add(list, { id: `ours${n}` })
      await k.flush(list)
    }
    await k.close(list)
    child.kill()
    const theirs = Number((await ended).stdout)
    const ids = idsIn(file)
    expect([ids.length, new Set(ids).size]).toEqual(Array(2).fill(count + 10 + theirs))
  })
})

test('a row goes on a line of its own where the last line has no break', async () => {
  const file = fileOf('{"id":1}', 'log.jsonl')
  const { ino } = fs.statSync(file)
  const list = open(file, { track: false })
  k.add(list, { id: 2 })
  await k.close(list)
  expect([idsIn(file), fs.statSync(file).ino, beside(file)]).toEqual([[1, 2], ino, ['log.jsonl']])
})

test('an append that fails half-way is cut off, and made once by the retry', async () => {
  const file = fileOf(line(0), 'log.jsonl')
  const list = open(file, { track: false, onError() {} })
  k.add(list, { id: 1 })
  k.add(list, { id: 2 })
  const isFile = (fd: number) => fs.fstatSync(fd).ino === fs.statSync(file).ino
  intercept('writeSync', isFile, () => {
    fs.appendFileSync(file, '{"id":1')
    throw fsError('ENOSPC')
  })
  await expect(k.flush(list)).rejects.toThrow(/ENOSPC/)
  expect(textOf(file)).toBe(line(0))
  await k.close(list)
  expect([idsIn(file), beside(file)]).toEqual([[0, 1, 2], ['log.jsonl']])
})

test.each([
  ['nothing', '', [0]],
  ['half a line', '{"id"', [0]],
  ['one of two lines', '{"id":1}\n', [0]],
  ['zeros', '{"i\0\0\0\0', [0]],
  ['all', '{"id":1}\n{"id":2}\n', [0, 1, 2]],
  ["another program's line", '{"id":7}\n', [0, 7]],
])('a crash that left %s of an append opens with all of it or none', async (_, tail, ids) => {
  const file = fileOf(line(0) + tail, 'log.jsonl')
  fs.writeFileSync(`${file}.keeplist-append`, `${line(0).length}\n{"id":1}\n{"id":2}\n`)
  expect(Object.keys(open(file, { readOnly: true }))).toEqual(ids.map(String))
  expect(textOf(file)).toBe(line(0) + tail)
  await k.close(open(file))
  expect([idsIn(file), beside(file)]).toEqual([ids, ['log.jsonl']])
})
