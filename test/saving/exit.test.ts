import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { folder, readJson, start } from '../support/project'

// With this debounce, a script that waited for its timer would run past the test's limit.
const OPEN = `const k = require('keeplist')
  const list = k.createList('list.json', { debounce: 3600000, track: false })\n`
const STAY = `\nsetInterval(() => {}, 1000); console.log('waiting')`

async function ending(code: string, signal?: NodeJS.Signals, opening = OPEN) {
  const cwd = folder()
  const script = start(opening + code, { cwd })
  if (signal) await script.printed('waiting').then(() => script.child.kill(signal))
  return { ...(await script.ended), saved: readJson(path.join(cwd, 'list.json')) }
}

test.each([
  ['a normal end', '', 0],
  ['process.exit', 'process.exit(3)', 3],
  ['process.exitCode', 'process.exitCode = 4', 4],
  ['an uncaught error', 'throw new Error("boom")', 1],
  ['an unhandled rejection', 'Promise.reject(new Error("boom"))', 1],
  ['an exit during a save', 'k.flush(list); setImmediate(() => process.exit(5))', 5],
])('the last change survives %s', async (_, end, code) => {
  expect(await ending(`list.a = 1; ${end}`)).toMatchObject({ code, saved: { a: 1 } })
})

test('a change made during a save survives an exit before that save ends', async () => {
  const code = `list.a = 1; k.flush(list); setImmediate(() => { list.b = 2; process.exit() })`
  expect((await ending(code)).saved).toEqual({ a: 1, b: 2 })
})

test('changes made in exit handlers survive', async () => {
  const before = `process.on('exit', () => { list.before = 1 })\n`
  const { saved } = await ending(
    `process.on('exit', () => { list.after = 1 })`,
    undefined,
    before + OPEN,
  )
  expect(saved).toEqual({ before: 1, after: 1 })
})

test('a list opened in an exit handler is saved', async () => {
  const { saved } = await ending('', undefined, `process.on('exit', () => { ${OPEN} list.a = 1 })`)
  expect(saved).toEqual({ a: 1 })
})

test("the program's beforeExit handler runs once", async () => {
  const { stdout } = await ending(`list.a = 1; process.on('beforeExit', () => console.log('idle'))`)
  expect(stdout).toBe('idle\n')
})

test('a loop that never yields is saved as it runs', async () => {
  const code = `const list = require('keeplist').createList('list.json', { maxWait: 50 })
    for (let n = 0; !require('fs').existsSync('list.json'); n++) list.n = n
    process.kill(process.pid, 'SIGKILL')`
  expect((await ending(code, undefined, '')).saved.n).toBeGreaterThan(0)
})

describe.each(['SIGINT', 'SIGTERM'] as const)('%s', (signal) => {
  test('saves, then ends the process by that signal', async () => {
    expect(await ending(`list.a = 1 ${STAY}`, signal)).toMatchObject({ signal, saved: { a: 1 } })
  })

  test('sent just before a normal end still ends the process', async () => {
    const ended = await ending(`list.a = 1; process.kill(process.pid, '${signal}')`)
    expect(ended).toMatchObject({ signal, saved: { a: 1 } })
  })

  test.each(['on', 'once', 'prependOnceListener'])(
    'leaves a handler added by %s in charge',
    async (how) => {
      const code = `list.a = 1
      process.${how}('${signal}', () => {
        console.log('handled')
        setTimeout(() => { list.b = 2; process.exit(7) }, 20)
      }) ${STAY}`
      const expected = { code: 7, stdout: 'waiting\nhandled\n', saved: { a: 1, b: 2 } }
      expect(await ending(code, signal)).toMatchObject(expected)
    },
  )

  test('works with a handler that re-raises only when it is alone', async () => {
    const code = `process.on('${signal}', function last() {
        if (process.listenerCount('${signal}') > 1) return
        list.a = 1
        process.off('${signal}', last).kill(process.pid, '${signal}')
      }) ${STAY}`
    expect(await ending(code, signal)).toMatchObject({ signal, saved: { a: 1 } })
  })
})

describe('an asynchronous storage', () => {
  const opening = `const k = require('keeplist')
    const save = async (batch) => {
      const values = [...batch.take(true)].map(({ key, value }) => [key, value])
      await require('fs/promises').writeFile('list.json', JSON.stringify(Object.fromEntries(values)))
    }
    const list = k.createList({ storage: { load: async () => {}, save }, debounce: 3600000 })\n`

  test('is saved at a normal end', async () => {
    expect(await ending('list.a = 1', undefined, opening)).toMatchObject({
      code: 0,
      saved: { a: 1 },
    })
  })

  test('is saved on a signal', async () => {
    const ended = await ending(`list.a = 1 ${STAY}`, 'SIGTERM', opening)
    expect(ended).toMatchObject({ signal: 'SIGTERM', saved: { a: 1 } })
  })
})

test('closing the last list removes every process handler', async () => {
  const count = `const count = () => process.eventNames().map((name) => process.listenerCount(name))
    const before = String(count())\n`
  const code = `list.a = 1; k.close(list).then(() => console.log(String(String(count()) === before)))`
  expect((await ending(code, undefined, count + OPEN)).stdout).toBe('true\n')
})

test('a handler that cleans up and sends the signal again dies of it', async () => {
  const code = `list.a = 1; const stay = setInterval(() => {}, 1000)
    process.once('SIGTERM', (signal) =>
      setTimeout(() => (clearInterval(stay), process.kill(process.pid, signal)), 20))
    console.log('waiting')`
  expect(await ending(code, 'SIGTERM')).toMatchObject({ signal: 'SIGTERM', saved: { a: 1 } })
})

test.each([undefined, 'SIGTERM'] as const)(
  'lists opened by require and by import are both saved (signal: %s)',
  async (signal) => {
    const code = `import('keeplist').then(({ createList }) => {
      createList('list.json', { debounce: 3600000, track: false }).b = 2
      list.a = 1
      ${signal ? STAY : ''}
    })`
    const { saved, ...end } = await ending(code, signal)
    expect([saved, end.signal ?? undefined, end.stderr]).toEqual([{ a: 1, b: 2 }, signal, ''])
  },
)

test('a signal that comes twice, as through npm, does not cut the save short', async () => {
  const code = `list.a = 1
    const fs = require('fs'), { fsyncSync } = fs
    fs.fsyncSync = (fd) => (process.kill(process.pid, 'SIGINT'), fsyncSync(fd))${STAY}`
  expect(await ending(code, 'SIGINT')).toMatchObject({ signal: 'SIGINT', saved: { a: 1 } })
})

test("the last change survives nodemon's SIGUSR2", async () => {
  const ended = await ending(`list.a = 1${STAY}`, 'SIGUSR2')
  expect(ended).toMatchObject({ signal: 'SIGUSR2', saved: { a: 1 } })
})
