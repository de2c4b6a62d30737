// Two users who share a file through their common group.
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { readJson, run } from '../support/project'
import { beside, LARGE, rows, SIZES, ownText } from './support'

const [ANA, BO, GROUP] = [61001, 61002, 61000]

beforeEach(({ skip }) => {
  if (process.geteuid?.() !== 0) skip('Only root can start processes of other users.')
})

function sharedFile(count: number) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-users-'))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  const file = path.join(folder, 'list.json')
  fs.writeFileSync(file, ownText({ ...rows(count), xs: [] }))
  for (const item of [folder, file]) {
    fs.chownSync(item, 0, GROUP)
    fs.chmodSync(item, item === file ? 0o660 : 0o770)
  }
  return file
}

const runAs = (user: number, file: string, code: string) =>
  run(
    `const k = require('keeplist'), fs = require('fs')
    process.setgroups([${GROUP}]); process.setgid(${user}); process.setuid(${user}); process.umask(0o077)
    const list = k.createList(process.argv[2])
    ;(async () => { ${code} })()`,
    { args: [file] },
  )

describe.each(SIZES)('%s', (_, count) => {
  test('keeps its group and mode while both save', async () => {
    const file = sharedFile(count)
    const code = 'for (let n = 0; n < 30; n++) { list.xs.push(1); await k.flush(list) }'
    const ended = await Promise.all([ANA, BO].map((user) => runAs(user, file, code)))
    expect(ended.map(({ stderr }) => stderr)).toEqual(['', ''])
    const { gid, mode } = fs.statSync(file)
    expect([readJson(file).xs.length, gid, mode & 0o777]).toEqual([60, GROUP, 0o660])
    expect(beside(file)).toEqual(['list.json'])
  })

  test('is saved by one after the other was killed with the lock', async () => {
    const file = sharedFile(count)
    const { signal } = await runAs(
      ANA,
      file,
      `list.xs.push('ana'); await k.flush(list)
      fs.writeSync = () => process.kill(process.pid, 'SIGKILL')
      list.xs.push('lost'); await k.flush(list)`,
    )
    const left = ['list.json', 'list.json.lock', ...(count === LARGE ? ['list.json.log'] : [])]
    expect([signal, beside(file)]).toEqual(['SIGKILL', left])
    expect((await runAs(BO, file, `list.xs.push('bo')`)).stderr).toBe('')
    expect([readJson(file).xs, beside(file)]).toEqual([['ana', 'bo'], ['list.json']])
  })
})

test("another user's private lock folder does not block once it is empty", async () => {
  const file = sharedFile(1)
  fs.mkdirSync(`${file}.lock`, 0o755)
  fs.chownSync(`${file}.lock`, ANA, ANA)
  expect((await runAs(BO, file, 'list.xs.push(1)')).stderr).toBe('')
  expect(readJson(file).xs).toEqual([1])
})

test('the lock is not opened to others in a sticky folder', async () => {
  const file = sharedFile(0)
  fs.chmodSync(path.dirname(file), 0o1777)
  const code = `await k.exclusive(list, () => console.log(fs.statSync(process.argv[2] + '.lock').mode & 0o077))`
  expect((await runAs(ANA, file, code)).stdout).toBe('0\n')
})
