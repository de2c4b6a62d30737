// Equal pushes both stay, so a save that is merged twice, or not at all, shows in an array.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { close, exclusive, flush, load } from 'keeplist'
import { afterEach, describe, expect, inject, test, vi } from 'vitest'
import { open } from '../support/lists'
import { readJson, run, start } from '../support/project'
import {
  always,
  fileWith,
  fsError,
  intercept,
  LARGE,
  onDisk,
  OPEN,
  rows,
  SIZES,
  takeLockAway,
} from '../file/support'

afterEach(() => void vi.restoreAllMocks())

const quiet = { onError() {}, debounce: 60_000, maxWait: 60_000 }
const shared = (count: number) => fileWith({ ...rows(count), xs: [], c: { n: 0 } })

/** Runs another process to its end before this one does anything else. */
function meanwhile(file: string, edit: string, ending = 'process.reallyExit()') {
  const script = `${OPEN} ${edit}; k.flush(list).then(() => ${ending})`
  execFileSync(process.execPath, ['-e', script, '-', file], { cwd: inject('project') })
}

/** Makes the nth call that changes or syncs a file fail. Returns whether there was such a call. */
function failAt(nth: number, lasting: boolean) {
  let calls = 0
  const names = 'openSync writeSync renameSync fsync fdatasync fdatasyncSync'.split(' ')
  for (const name of names) {
    const real = (fs as any)[name]
    vi.spyOn(fs, name as 'openSync').mockImplementation((...args: any[]) => {
      if (++calls < nth || (calls > nth && !lasting)) return real(...args)
      if (typeof args.at(-1) !== 'function') throw fsError('EIO')
      return void setImmediate(args.at(-1), fsError('EIO')) as never
    })
  }
  return () => calls >= nth
}

describe.each(SIZES)('%s', (_, count) => {
  const commit = count === LARGE ? 'writeSync' : 'renameSync'

  async function fourTimesFifty(step: string) {
    const file = shared(count)
    const code = `${OPEN} (async () => { for (let n = 0; n < 50; n++) { ${step} } })()`
    const ended = await Promise.all([...'abcd'].map((name) => run(code, { args: [file, name] })))
    expect(ended.map(({ code, stderr }) => [code, stderr])).toEqual(Array(4).fill([0, '']))
    return onDisk(file)
  }

  test('keeps all the pushes of four processes, each in its order', async () => {
    const { xs } = await fourTimesFifty('list.xs.push(process.argv[3] + n); await k.flush(list)')
    for (const name of 'abcd')
      expect(xs.filter((x: string) => x[0] === name)).toEqual(
        Array.from({ length: 50 }, (_, n) => name + n),
      )
  })

  test('keeps all the equal pushes of four processes', async () => {
    expect((await fourTimesFifty('list.xs.push(1); await k.flush(list)')).xs.length).toBe(200)
  })

  test('counts exactly with exclusive', async () => {
    expect((await fourTimesFifty('await k.exclusive(list, () => list.c.n++)')).c.n).toBe(200)
  })

  describe.each([
    ['before', (other: () => void, call: () => any) => (other(), call())],
    ['after', (other: () => void, call: () => any) => [call(), other()][0]],
  ])('a writer that loses the lock just %s it stores', (_, order) => {
    describe.each([
      ['is killed', undefined],
      ['closes', 'k.close(list)'],
    ])('to one that saves and %s', (_, ending) => {
      function overtaken(edit: string) {
        const file = shared(count)
        const other = () => (takeLockAway(file), meanwhile(file, edit, ending))
        const list = open(file, quiet)
        intercept(commit, always, (call) => order(other, call))
        return { file, list }
      }

      test('pushes once', async () => {
        const { file, list } = overtaken('list.xs.push(1)')
        list.xs.push(1)
        await flush(list)
        expect((await onDisk(file)).xs).toEqual([1, 1])
        await close(list)
        expect((await onDisk(file)).xs).toEqual([1, 1])
      })

      test('counts once', async () => {
        const { file, list } = overtaken('list.c.n++')
        await exclusive(list, () => list.c.n++)
        await close(list)
        expect((await onDisk(file)).c.n).toBe(2)
      })
    })
  })

  test.each([
    ['once', false, false],
    ['and all after it', true, false],
    ['once, in a write in place', false, true],
    ['and all after it, in a write in place', true, true],
  ])('a push is stored once whichever call fails %s', async (_, lasting, inPlace) => {
    for (let nth = 1, failed = true; failed; nth++) {
      const file = shared(count)
      const list = open(file, quiet)
      list.xs.push(1)
      // With so many edits, a large list writes its whole file too.
      if (inPlace) for (let n = 0; n < count; n++) list[`k${n}`].n++
      const hasFailed = failAt(nth, lasting)
      if (inPlace) {
        vi.mocked(fs.renameSync).mockImplementation(() => {
          throw fsError('EBUSY')
        })
      }
      await flush(list).catch(() => {})
      failed = hasFailed()
      vi.restoreAllMocks()
      meanwhile(file, 'list.xs.push(1)')
      await close(list)
      expect([nth, (await onDisk(file)).xs]).toEqual([nth, [1, 1]])
    }
  })

  test('a save that another list completes is not merged again', async () => {
    const file = shared(count)
    const list = open(file, quiet)
    list.xs.push(1)
    const flushed = flush(list)
    await Promise.resolve()
    const other = open(file, quiet)
    other.xs.push(1)
    open(file, quiet)
    load(list, {})
    await flushed
    await Promise.all([close(list), close(other)])
    expect((await onDisk(file)).xs).toEqual([1, 1])
  })

  test('a run of exclusive that is paused past the stale time is repeated', async () => {
    const file = shared(count)
    const paused = start(
      `${OPEN} let runs = 0
      k.exclusive(list, () => {
        list.xs.push(++list.c.n)
        if (!runs++) console.log('holding'), process.kill(process.pid, 'SIGSTOP')
        return list.c.n
      }).then((n) => console.log(runs, n))`,
      { args: [file] },
    )
    await paused.printed('holding')
    const list = open(file)
    await exclusive(list, () => list.xs.push(++list.c.n))
    paused.child.kill('SIGCONT')
    expect(await paused.ended).toMatchObject({ stdout: 'holding\n2 2\n', stderr: '' })
    expect(await onDisk(file)).toMatchObject({ c: { n: 2 }, xs: [1, 2] })
  })
})

test('a run of exclusive that outlasts the stale time gets through beside a busy writer', async () => {
  const file = shared(2)
  const slow = start(
    `${OPEN} k.exclusive(list, () => {
      list.c.n++
      console.log('holding')
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3500)
    })`,
    { args: [file] },
  )
  await slow.printed('holding')
  const list = open(file)
  let ours = 0
  for (; slow.child.exitCode === null; ours++) await exclusive(list, () => list.c.n++)
  expect([(await slow.ended).stderr, readJson(file).c.n]).toEqual(['', ours + 1])
})

test('two lists that follow a log merge it into a hand edit once', async () => {
  const file = shared(LARGE)
  const lists = [open(file), open(file)]
  for (const list of lists) {
    list.xs.push(1)
    await flush(list)
  }
  fs.writeFileSync(file, JSON.stringify({ ...readJson(file), xs: [1] }))
  for (const list of lists) load(list, {})
  for (const list of lists) list.xs.push(1)
  await Promise.all(lists.map((list) => close(list)))
  expect(readJson(file).xs).toEqual([1, 1, 1, 1, 1])
})
