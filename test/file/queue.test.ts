import fs from 'node:fs'
import { close, flush } from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { readJson, start } from '../support/project'
import { beside, fileWith, OPEN } from './support'

/** Processes that line up, one after the other, behind a claim that lasts until `release`. */
async function lineUp(names: string[]) {
  const file = fileWith({ xs: [] })
  const lock = `${file}.lock`
  const code = `${OPEN} console.log('open')
    process.stdin.once('data', () => k.exclusive(list, () => list.xs.push(process.argv[3])))`
  const writers = names.map((name) => start(code, { args: [file, name] }))
  await Promise.all(writers.map((writer) => writer.printed('open')))
  const claim = `${lock}/1-elsewhere-${Date.now()}-0-20000`
  fs.mkdirSync(claim, { recursive: true })
  for (const { child } of writers) {
    child.stdin.end('go')
    const isTicket = (name: string) => name.startsWith(`${child.pid}-`) && name.includes('.ticket')
    await expect.poll(() => fs.readdirSync(lock).some(isTicket), { timeout: 15_000 }).toBe(true)
  }
  return { file, writers, release: () => fs.rmdirSync(claim) }
}

test('writers get the lock in the order in which they asked', async () => {
  const { file, writers, release } = await lineUp([...'abcde'])
  release()
  await Promise.all(writers.map(({ ended }) => ended))
  expect([readJson(file).xs.join(''), beside(file)]).toEqual(['abcde', ['list.json']])
})

test.each([
  ['SIGKILL', ['b']],
  ['SIGSTOP', ['b', 'a']],
] as const)('a waiter that gets %s does not hold up the line', async (signal, expected) => {
  const { file, writers, release } = await lineUp(['a', 'b'])
  writers[0].child.kill(signal)
  release()
  await writers[1].ended
  writers[0].child.kill('SIGCONT')
  await writers[0].ended
  expect([readJson(file).xs, beside(file)]).toEqual([expected, ['list.json']])
})

test('a list that saves without pause lets another in its process have a turn', async () => {
  const file = fileWith({ n: 0 })
  const [busy, other] = [open(file), open(file)]
  busy.n++
  const first = flush(busy)
  other.saved = true
  const closed = close(other)
  await first
  busy.n++
  await flush(busy)
  expect(readJson(file)).toMatchObject({ n: 2, saved: true })
  await closed
})
