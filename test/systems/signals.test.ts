import path from 'node:path'
import { expect, test } from 'vitest'
import { folder, readJson, run } from '../support/project'

/** Runs `code` on Windows with an unsaved edit, and then gives it an event of its console. */
async function consoleEvent(signal: string, code = '') {
  const cwd = folder()
  const script = `import { simulate } from '${import.meta.dirname}/simulate.js'
    simulate('windows', process.cwd())
    const list = (await import('keeplist')).createList('list.json', { debounce: 3600000, track: false })
    list.a = 1
    ${code}
    setInterval(() => {}, 1000)
    if (!process.emit('${signal}', '${signal}')) process.exit()`
  const ended = await run(script, { cwd, type: 'mjs' })
  return { ...ended, saved: readJson(path.join(cwd, 'list.json')) }
}

test.each(['SIGHUP', 'SIGBREAK'])(
  '%s saves, and ends the program as Windows would',
  async (name) => {
    // Linux keeps the last byte of the status 0xC000013A.
    expect(await consoleEvent(name)).toMatchObject({ code: 0x3a, stderr: '', saved: { a: 1 } })
  },
)

test('SIGINT saves, and ends the program', async () => {
  const expected = { signal: 'SIGKILL', stderr: '', saved: { a: 1 } }
  expect(await consoleEvent('SIGINT')).toMatchObject(expected)
})

test("a program's own handler of SIGBREAK stays in charge", async () => {
  const code = `process.on('SIGBREAK', () => setTimeout(() => (list.b = 2, process.exit(7)), 10))`
  expect(await consoleEvent('SIGBREAK', code)).toMatchObject({ code: 7, saved: { a: 1, b: 2 } })
})
