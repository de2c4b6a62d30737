// The writer of a large list is killed, and its file is edited before the next open.
import fs from 'node:fs'
import { close, createList, flush } from 'keeplist'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { hashOf } from '../../node/file/format'
import { open } from '../support/lists'
import { newFile, readJson, run } from '../support/project'
import { expectWarning } from '../support/warnings'
import {
  beside,
  crashCopy,
  fileWith,
  fsError,
  intercept,
  LARGE,
  onDisk,
  OPEN,
  rows,
  ownText,
} from './support'

afterEach(() => void vi.restoreAllMocks())

const edit = (file: string, changes: object) =>
  fs.writeFileSync(file, ownText({ ...readJson(file), ...changes }))

/** Takes out the fields that the first release did not write. */
function makeOld(log: string) {
  const lines = fs
    .readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => {
      const data = JSON.parse(line.slice(line.indexOf('{')))
      const json = JSON.stringify(data, (name, value) =>
        /^(sample|by|was)$/.test(name) ? undefined : value,
      )
      return `${hashOf(Buffer.from(json)).slice(0, 10)} ${json.length} ${json}\n`
    })
  fs.writeFileSync(log, lines.join(''))
}

describe.each([
  ['a log', false],
  ['a log without digests', true],
])('%s', (_, old) => {
  async function killed(options = '{}') {
    const file = newFile()
    await close(createList(file, { initial: { ...rows(LARGE), xs: [] } }))
    await run(
      `${OPEN.replace('[2])', `[2], ${options})`)} (async () => {
        list.k1.n = list.k2.n = -1; list.xs.push(1); await k.flush(list)
        list.k1.n = -2; list.xs.push(1); list.added = 1; delete list.k3; await k.flush(list)
        process.kill(process.pid, 'SIGKILL') })()`,
      { args: [file] },
    )
    if (old) makeOld(`${file}.log`)
    return file
  }
  const saved = { k1: { n: -2 }, xs: [1, 1], added: 1 }

  test.each([
    ['a newline', (file: string) => fs.appendFileSync(file, '\n'), '{ track: false }'],
    ['indentation', (file: string) => edit(file, {}), '{ track: false }'],
    [
      'another entry',
      (file: string) => edit(file, { k0: 'by hand' }),
      old ? '{}' : '{ track: false }',
    ],
  ])('is applied after an edit of %s', async (part, change, options) => {
    if (part === 'another entry') expectWarning('CONFLICT', 'while its log held saves')
    const file = await killed(options)
    change(file)
    const { k0 } = readJson(file)
    const onError = vi.fn()
    await close(createList(file, { onError }))
    expect(readJson(file)).toMatchObject({ ...saved, k0, k2: { n: -1 } })
    expect([readJson(file).k3, onError.mock.calls, beside(file)]).toEqual([
      undefined,
      [],
      ['list.json'],
    ])
  })

  test('has only the saves of an edited entry set aside, and only once', async () => {
    expectWarning('CONFLICT', 'while its log held saves')
    const file = await killed()
    edit(file, { k2: 'by hand' })
    const onError = vi.fn()
    expect(open(file, { onError })).toMatchObject({ ...saved, k2: 'by hand' })
    expect(onError.mock.calls).toMatchObject([
      [{ code: 'SET_ASIDE', message: expect.stringContaining('"k2"') }],
    ])
    const orphan = fs.readFileSync(`${file}.log.orphan`, 'utf8')
    expect(orphan.match(/"key":"\w+"/g)).toEqual(['"key":"k2"'])
    const again = crashCopy(file)
    edit(again, { k0: 'by hand' })
    expect(await onDisk(again, { onError })).toMatchObject({ ...saved, k2: 'by hand' })
    expect(onError).toHaveBeenCalledOnce()
  })

  test('adds nothing to other data under the same keys', async () => {
    const file = await killed()
    const other = Object.fromEntries(Object.keys(rows(LARGE)).map((key) => [key, 0]))
    fs.writeFileSync(file, JSON.stringify(other))
    expect(await onDisk(file, { onError() {} })).toEqual(other)
  })
})

test('an open list does not repeat its pushes when another opener applies its log', async () => {
  expectWarning('CONFLICT', 'while its log held saves')
  const file = fileWith({ ...rows(LARGE), xs: [] })
  const list = open(file)
  list.xs.push(1)
  await flush(list)
  edit(file, { k0: 'by hand' })
  const other = open(file)
  other.xs.push(1)
  await close(other)
  await close(list)
  expect(readJson(file)).toMatchObject({ k0: 'by hand', xs: [1, 1] })
})

test.each([
  ['removed', '', (from: string) => from.endsWith('.json.log')],
  ['mended', '0123', (from: string) => from.endsWith('/log')],
])('a log is %s by renaming though that is refused at first', async (_, torn, isLog) => {
  const file = fileWith(rows(LARGE))
  const list = open(file)
  list.k0.n = -1
  await flush(list)
  fs.appendFileSync(`${file}.log`, torn)
  const fallbacks = [vi.spyOn(fs, 'unlinkSync'), vi.spyOn(fs, 'truncateSync')]
  const refuse = vi.fn(() => {
    throw fsError('EPERM')
  })
  intercept('renameSync', isLog, refuse)
  await close(list)
  const touched = fallbacks.flatMap((spy) => spy.mock.calls.map((call): unknown => call[0]))
  expect(touched).not.toContain(`${file}.log`)
  expect([refuse.mock.calls.length, readJson(file).k0.n, beside(file)]).toEqual([
    1,
    -1,
    ['list.json'],
  ])
})

test.each([0, 1])(
  'a log with %i saves after a whole save does not undo it after an edit',
  async (more) => {
    const file = fileWith(rows(LARGE))
    const list = open(file, { track: false })
    list.gone = list.kept = 1
    await flush(list)
    delete list.gone
    // So many changed entries make the save a whole file.
    for (let n = 100; n < LARGE; n++) list[`k${n}`].n = -1
    let copy = ''
    intercept(
      'renameSync',
      (from) => from === `${file}.log`,
      (rename) => ((copy = crashCopy(file)), rename()),
    )
    await flush(list)
    if (more) {
      await flush(Object.assign(open(copy, { track: false }), { kept: 2 }))
      copy = crashCopy(copy)
    }
    fs.writeFileSync(copy, fs.readFileSync(copy, 'utf8').replace('{', '{\n  "byHand": 1,'))
    const onError = vi.fn()
    const { gone, kept, byHand } = open(copy, { onError })
    expect([gone, kept, byHand]).toEqual([undefined, 1 + more, 1])
    await expect.poll(() => onError.mock.calls[0]?.[0].code).toBe('SET_ASIDE')
  },
)
