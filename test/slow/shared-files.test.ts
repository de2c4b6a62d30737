import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { close, flush, load, portal, statusOf, subscribe } from 'keeplist'
import { describe, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { readJson, run, start } from '../support/project'
import { expectWarning } from '../support/warnings'
import { beside, fileWith, LARGE, onDisk, OPEN, rows, SIZES } from '../file/support'

const soon = { timeout: 10_000 }

describe.each(SIZES)('%s', (_, count) => {
  test("hears of another process's changes", async () => {
    const file = fileWith(rows(count))
    const list = open(file)
    const listener = vi.fn()
    subscribe(list, listener)
    await run(`${OPEN} list.k1.n = -1`, { args: [file] })
    await expect
      .poll(() => listener.mock.calls, soon)
      .toEqual([[{ keys: ['k1'], source: 'outside' }]])
    expect(list.k1.n).toBe(-1)
  })

  test('loses nothing when two processes write at once', async () => {
    const file = fileWith(rows(count))
    const code = `${OPEN} const me = process.argv[3]
      ;(async () => { for (let n = 1; n <= 40; n++) { list[me + n] = list.k0[me] = n; await k.flush(list) } })()`
    const ended = await Promise.all(['a', 'b'].map((name) => run(code, { args: [file, name] })))
    expect(ended.map(({ stderr }) => stderr)).toEqual(['', ''])
    const found = await onDisk(file)
    expect([Object.keys(found).length, found.k0.a, found.k0.b]).toEqual([count + 80, 40, 40])
    expect(beside(file)).toEqual(['list.json'])
  })

  test('keeps the changes of two lists in one process that ends in the middle of a save', async () => {
    const file = fileWith(rows(count))
    const code = `${OPEN} const other = k.createList(process.argv[2])
      list.a = other.b = 1
      k.flush(other)
      setImmediate(() => process.exit())`
    await run(code, { args: [file] })
    expect(readJson(file)).toMatchObject({ a: 1, b: 1 })
  })

  // The holder stops just before the call that would make its save visible.
  test.each(['SIGKILL', 'SIGSTOP'])(
    'goes on when the holder of the lock gets %s',
    async (signal) => {
      const file = fileWith(rows(count))
      const call = count === LARGE ? 'writeSync' : 'renameSync'
      const holder = start(
        `${OPEN} const real = fs.${call}
      fs.${call} = (...args) => {
        fs.${call} = real
        console.log('holding')
        process.kill(process.pid, '${signal}')
        return real(...args)
      }
      list.k0.theirs = 1
      k.close(list)`,
        { args: [file] },
      )
      await holder.printed('holding')
      const list = open(file)
      list.k0.ours = list.added = 1
      await flush(list)
      holder.child.kill('SIGCONT')
      expect((await holder.ended).stderr).toBe('')
      const found = await onDisk(file)
      expect([found.k0.ours, found.added, found.k0.theirs]).toEqual([
        1,
        1,
        signal === 'SIGSTOP' ? 1 : undefined,
      ])
    },
  )
})

test('edits by hand are picked up, in place or by replacing, time after time', async () => {
  const file = fileWith({ a: 0 })
  const list = open(file)
  for (let a = 1; a <= 4; a++) {
    const target = a > 2 ? `${file}~` : file
    fs.writeFileSync(target, JSON.stringify({ a }))
    fs.renameSync(target, file)
    await expect.poll(() => list.a, soon).toBe(a)
  }
})

test('a half-saved file is reported and not overwritten, and saving resumes once it is whole', async () => {
  const file = fileWith({ a: 1 })
  const onError = vi.fn()
  const list = open(file, { onError })
  fs.writeFileSync(file, '{"a": 2,')
  await expect.poll(() => statusOf(list), soon).toBe('error')
  list.b = 1
  await expect(flush(list)).rejects.toMatchObject({ code: 'UNREADABLE' })
  expect([fs.readFileSync(file, 'utf8'), list.a, onError.mock.calls.length]).toEqual([
    '{"a": 2,',
    1,
    1,
  ])
  fs.writeFileSync(file, '{"a": 2}')
  await expect.poll(() => statusOf(list), soon).toBe('saved')
  expect(readJson(file)).toMatchObject({ a: 2, b: 1 })
})

test('a program that ends while its file is half-saved leaves its data beside it', async () => {
  const file = fileWith({ a: 1 })
  const { code, stderr } = await run(`${OPEN} fs.writeFileSync(process.argv[2], '{'); list.b = 2`, {
    args: [file],
  })
  expect([code, fs.readFileSync(file, 'utf8')]).toEqual([1, '{'])
  expect(stderr).toContain('list.json.unsaved')
  expect(readJson(`${file}.unsaved`)).toMatchObject({ a: 1, b: 2 })
})

test.each([
  ['deleted', (file: string) => fs.unlinkSync(file)],
  ['emptied', (file: string) => fs.truncateSync(file)],
])('a file that is %s while open is written whole by the next save', async (_, change) => {
  const file = fileWith({ a: 1 })
  const list = open(file, { track: false })
  change(file)
  list.b = 2
  await close(list)
  expect(readJson(file)).toEqual({ a: 1, b: 2 })
})

test('an older program stops saving once a newer one has migrated the file', async () => {
  const file = fileWith({ a: 1 })
  const older = open(file, { onError() {} })
  await close(open(file, { version: 1, migrate: (n: number) => ({ n }) }))
  older.b = 2
  await expect(flush(older)).rejects.toMatchObject({ code: 'NEWER_VERSION' })
  expect(readJson(file)).toEqual({ a: { n: 1 }, $keeplist: { format: 1, version: 1 } })
})

test.each([load, portal])('rows go under an edit that was saved a moment ago', async (refresh) => {
  expectWarning('CONFLICT', '["a"] was changed both here and remotely')
  const file = fileWith({ a: { n: 1 } })
  const list = open(file)
  const script = `const fs = require('fs'); fs.writeFileSync(process.argv[1], process.argv[2])`
  const edited = { a: { n: 2 }, $keeplist: { format: 1, updated: { a: { n: 1 } } } }
  execFileSync(process.execPath, ['-e', script, file, JSON.stringify(edited)])
  refresh(list, { a: { n: 7, m: 1 } })
  await close(list)
  expect(readJson(file).a).toEqual({ n: 2, m: 1 })
})
