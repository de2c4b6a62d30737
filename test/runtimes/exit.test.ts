// Needs `deno` and `bun` on the PATH. `.ci/run` shows how to install them from npm.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { beforeAll, describe, expect, inject, test, vi } from 'vitest'
import { beside, fileWith, LARGE, rows } from '../file/support'
import { newFile, readJson, start } from '../support/project'

const COMMANDS = {
  deno: ['deno', 'run', '-A', '--no-prompt', '--cached-only', '--node-modules-dir=manual'],
  bun: ['bun', '--no-install'],
}

// With this debounce, only the exit can have saved the last change.
const OPTIONS = `{ debounce: 3600000, track: false }`
const IMPORTS = {
  mjs: `import * as k from 'keeplist'; import fs from 'node:fs'`,
  cjs: `const k = require('keeplist'), fs = require('node:fs')`,
}
const STAY = `\nsetInterval(() => {}, 1000); console.log('waiting')`

beforeAll(() => {
  vi.stubEnv('DENO_NO_UPDATE_CHECK', '1')
  vi.stubEnv('DENO_DIR', path.join(inject('project'), 'deno-cache'))
  vi.stubEnv('DO_NOT_TRACK', '1')
  vi.stubEnv('NO_COLOR', '1')
  // Deno looks in node_modules only for a project that has a package.json.
  const manifest = JSON.stringify({ dependencies: { keeplist: '*' } })
  fs.writeFileSync(path.join(inject('project'), 'package.json'), manifest)
})

describe.each(['deno', 'bun'] as const)('%s', { timeout: 30_000 }, (runtime) => {
  // Throws if the runtime is missing.
  beforeAll(() => void execFileSync(runtime, ['--version']))

  function open(code: string, file: string, type: keyof typeof IMPORTS = 'mjs') {
    const opening = `${IMPORTS[type]}
      const file = process.argv[2], list = k.createList(file, ${OPTIONS});\n`
    return start(opening + code, { type, args: [file], command: COMMANDS[runtime] })
  }

  async function ending(code: string, signal?: NodeJS.Signals, file = newFile(), type?: 'cjs') {
    const script = open(code, file, type)
    if (signal) await script.printed('waiting').then(() => script.child.kill(signal))
    const ended = await script.ended
    expect(fs.existsSync(file), ended.stderr).toBe(true)
    return { ...ended, saved: readJson(file) }
  }

  const ENDS: [name: string, code: string, exitCode: number][] = [
    ['a normal end', '', 0],
    ['process.exit', 'process.exit(3)', 3],
    ['process.exitCode', 'process.exitCode = 4', 4],
    ['an uncaught error', 'throw new Error("boom")', 1],
    ['an error in a timer', 'setTimeout(() => { throw new Error("boom") }, 5)', 1],
    ['an unhandled rejection', 'Promise.reject(new Error("boom"))', 1],
    ['an exit during a save', 'k.flush(list); setTimeout(() => process.exit(5))', 5],
  ]
  if (runtime === 'deno') ENDS.push(['Deno.exit', 'Deno.exit(6)', 6])

  describe.each(ENDS)('%s', (_, end, code) => {
    test.each([undefined, 'cjs'] as const)('keeps the last change (type: %s)', async (type) => {
      const ended = await ending(`list.a = 1; ${end}`, undefined, newFile(), type)
      expect(ended).toMatchObject({ code, saved: { a: 1 } })
      expect(ended.stderr.includes('boom')).toBe(end.includes('boom'))
    })

    test('folds the log of a large file', () => endsLarge(end, { code }))
  })

  async function endsLarge(end: string, expected: object, signal?: NodeJS.Signals) {
    const file = fileWith(rows(LARGE))
    const code = `list.k0.n = -1; await k.flush(list)
      list.k1.n = -2; await k.flush(list)
      list.logged = fs.existsSync(file + '.log'); ${end}`
    const saved = { k0: { n: -1 }, k1: { n: -2 }, k2: { n: 2 }, logged: true }
    expect(await ending(code, signal, file)).toMatchObject({ ...expected, saved })
    expect(beside(file)).toEqual(['list.json'])
  }

  describe.each(['SIGINT', 'SIGTERM', 'SIGHUP'] as const)('%s', (signal) => {
    test('saves, then ends the process by that signal', async () => {
      expect(await ending(`list.a = 1 ${STAY}`, signal)).toMatchObject({ signal, saved: { a: 1 } })
    })

    test('folds the log of a large file', () => endsLarge(STAY, { signal }, signal))

    test.each(['on', 'once'])('leaves a handler added by %s in charge', async (how) => {
      const code = `list.a = 1
        process.${how}('${signal}', () => {
          console.log('handled')
          setTimeout(() => { list.b = 2; process.exit(7) }, 20)
        }) ${STAY}`
      const expected = { code: 7, stdout: 'waiting\nhandled\n', saved: { a: 1, b: 2 } }
      expect(await ending(code, signal)).toMatchObject(expected)
    })
  })

  test('leaves a handler that was added before the list in charge', async () => {
    const code = `await k.close(list)
      process.once('SIGTERM', () => setTimeout(() => { late.b = 2; process.exit(7) }, 100))
      const late = k.createList(file, ${OPTIONS})
      late.a = 1 ${STAY}`
    expect(await ending(code, 'SIGTERM')).toMatchObject({ code: 7, saved: { a: 1, b: 2 } })
  })

  if (runtime === 'deno')
    test('a prevented error leaves an open transaction alone', async () => {
      const code = `addEventListener('error', (event) => event.preventDefault())
      k.transaction(list, () => { list.a = 1; reportError(new Error('boom')); list.b = 2 })
      console.log(k.statusOf(list))`
      expect(await ending(code)).toMatchObject({
        code: 0,
        stdout: 'dirty\n',
        saved: { a: 1, b: 2 },
      })
    })

  if (runtime === 'deno')
    test('leaves a Deno.addSignalListener handler in charge', async () => {
      const code = `list.a = 1
      Deno.addSignalListener('SIGTERM', () => {
        console.log('handled')
        setTimeout(() => { list.b = 2; Deno.exit(7) }, 100)
      }) ${STAY}`
      expect(await ending(code, 'SIGTERM')).toMatchObject({ code: 7, saved: { a: 1, b: 2 } })
    })

  test('changes made in exit handlers survive', async () => {
    const { saved } = await ending(`list.a = 1; process.on('exit', () => { list.b = 2 })`)
    expect(saved).toEqual({ a: 1, b: 2 })
  })

  test('an error that the program handles does not end it', async () => {
    const code = `list.a = 1
      process.on('uncaughtException', () => setTimeout(() => {
        list.b = 2
        console.log(k.statusOf(list))
      }, 20))
      setTimeout(() => { throw new Error('boom') })`
    expect(await ending(code)).toMatchObject({ code: 0, stdout: 'dirty\n', saved: { a: 1, b: 2 } })
  })

  test.each(['', 'process.exit()'])(
    'a change that cannot be saved gives code 1: %j',
    async (end) => {
      const code = `list.a = 1; fs.mkdirSync(file); ${end}`
      const ended = await open(code, newFile()).ended
      expect(ended).toMatchObject({ code: 1, stderr: expect.stringContaining('not saved') })
    },
  )

  test('an asynchronous storage is saved at a normal end', async () => {
    const code = `const save = async (batch) => {
        const values = [...batch.take(true)].map(({ key, value }) => [key, value])
        await fs.promises.writeFile(file, JSON.stringify(Object.fromEntries(values)))
      }
      k.createList({ storage: { load: async () => {}, save }, debounce: 3600000 }).a = 1`
    expect(await ending(code)).toMatchObject({ code: 0, saved: { a: 1 } })
  })

  test('a list hears an edit of its file, and the script still ends', async () => {
    const file = fileWith({ a: 1 })
    const code = `const stay = setInterval(() => {}, 1000)
      k.subscribe(list, () => (console.log(list.a), clearInterval(stay)))
      console.log('waiting')`
    const script = open(code, file)
    await script.printed('waiting')
    fs.writeFileSync(file, '{"a":2}')
    expect(await script.ended).toMatchObject({ code: 0, stdout: 'waiting\n2\n' })
  })

  test('a quiet list does not keep reading its file', async () => {
    const code = `list.a = 2; await k.flush(list)
      const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time))
      await sleep(200)
      let reads = 0
      const { readFileSync } = fs
      fs.readFileSync = (...args) => (reads++, readFileSync(...args))
      await sleep(400)
      console.log(String(reads))`
    expect(Number((await ending(code)).stdout)).toBeLessThan(3)
  })

  test('processes that share a file count exactly with exclusive', async () => {
    const file = fileWith({ n: 0 })
    const code = `for (let n = 0; n < 30; n++) await k.exclusive(list, () => list.n++)`
    const ends = await Promise.all([1, 2, 3].map(() => open(code, file).ended))
    expect(ends).toMatchObject(Array(3).fill({ code: 0, stderr: '' }))
    expect(readJson(file).n).toBe(90)
  })
})
