// A log is left beside a large file when its writer is killed.
import fs from 'node:fs'
import path from 'node:path'
import * as k from 'keeplist'
import { fileStorage } from 'keeplist/node'
import { expect, test } from 'vitest'
import { open, thrown } from '../support/lists'
import { newFile, run } from '../support/project'

const rows = Array.from({ length: 3000 }, (_, n) => ({ id: `k${n}`, text: 'x'.repeat(200) }))

async function withLog(data: unknown, options: object, ...edits: string[]) {
  const file = newFile()
  fs.writeFileSync(file, JSON.stringify(data))
  const code = `const k = require('keeplist')
    const list = k.createList('list.json', ${JSON.stringify(options)})
    ;(async () => {
      ${edits.map((edit) => `${edit}; await k.flush(list)`).join('\n')}
      process.kill(process.pid, 'SIGKILL')
    })()`
  await run(code, { cwd: path.dirname(file) })
  expect(fs.existsSync(`${file}.log`)).toBe(true)
  return file
}

const byId = Object.fromEntries(rows.map((row) => [row.id, row]))
const failing = { version: 1, migrate: () => JSON.parse('') }
const stored = (file: string) => [file, `${file}.log`].map((each) => fs.readFileSync(each, 'utf8'))

test.each([
  ['an object', byId, {}],
  ['an array', rows, {}],
  ['a collection', { rows }, { at: 'rows' }],
])('a migration that throws loses nothing of %s or its log', async (_, data, options) => {
  const file = await withLog(data, options, 'list.k1.n = 1', 'list.k2.n = 2')
  expect(thrown(() => open(file, { ...options, ...failing })).code).toBe('MIGRATION_FAILED')
  await new Promise((resolve) => setTimeout(resolve, 300))
  const list = open(file, options)
  expect([Object.keys(list).length, list.k1.n, list.k2.n]).toEqual([3000, 1, 2])
})

test('closing a list whose asynchronous load was refused leaves the files alone', async () => {
  const file = await withLog(byId, {}, 'list.k1.n = 1', 'list.k2.n = 2')
  const [before, inner] = [stored(file), fileStorage(file)]
  const storage = { load: async (host) => inner.load(host), save: inner.save, close: inner.close }
  const list = open({ storage, ...failing, onError() {} })
  await expect(k.ready(list)).rejects.toMatchObject({ code: 'MIGRATION_FAILED' })
  await k.close(list)
  expect(stored(file)).toEqual(before)
})

test('bytes go only into a log of format 3', async () => {
  const edits = ['list.k1.n = 1', 'list.k1.n++', `list.a = Buffer.from('a')`, 'list.k1.n++']
  const file = await withLog(byId, { track: false }, ...edits, `list.b = Buffer.from('b')`)
  expect(stored(file)[1]).toMatch(/^\w+ \d+ \{"format":3,.*"Yg=="/s)
  const list = open(file)
  expect(`${list.a}${list.b}${list.k1.n}`).toBe('ab3')
})
