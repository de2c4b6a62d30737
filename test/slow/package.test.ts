// Installs the package as users do. Builds happen in a copy, so the checkout's dist/ stays as it is.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { build } from 'esbuild'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { linkedFiles, pages } from '../support/docs'

const root = path.resolve(import.meta.dirname, '../..')
const manifest = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'))
const peers = Object.keys(manifest.peerDependencies ?? {})
const subpaths = Object.keys(manifest.exports).filter((subpath) => subpath !== './package.json')
const specifier = (subpath: string) => path.posix.join('keeplist', subpath)
const targetsOf = (target: any): string[] =>
  typeof target === 'string' ? [target] : Object.values(target ?? {}).flatMap(targetsOf)

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-package-')))
const copy = path.join(scratch, 'repository')
const INSTALL_TIME = 600_000

// What `npm run` or a git hook sets would lead npm and git back to the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|GIT_|KEEPLIST_DIST)/.test(name),
  ),
)

async function exec(cwd: string, program: string, ...args: string[]) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env })).stdout
  } catch (cause: any) {
    throw new Error(`${cause.message}\n${cause.stdout}`, { cause })
  }
}

const node = (cwd: string, type: string, code: string) =>
  exec(cwd, process.execPath, `--input-type=${type}`, '-e', code)

beforeAll(async () => {
  const listed = await exec(root, 'git', 'ls-files', '-z', '-co', '--exclude-standard')
  for (const file of listed.split('\0')) {
    if (file && fs.existsSync(path.join(root, file)))
      fs.cpSync(path.join(root, file), path.join(copy, file))
  }
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false']
  await exec(copy, 'git', 'init')
  await exec(copy, 'git', 'add', '.')
  await exec(copy, 'git', ...settings.flatMap((each) => ['-c', each]), 'commit', '-qm', 'Copy')
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(copy, 'node_modules'), 'junction')
})

afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }))

const SOURCES: Record<string, () => Promise<string>> = {
  async pack() {
    await exec(copy, 'npm', 'pack', '--pack-destination', scratch)
    return path.join(scratch, `keeplist-${manifest.version}.tgz`)
  },
  git: async () => `git+${pathToFileURL(copy)}`,
}

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const app = path.join(scratch, source)
  const installed = path.join(app, 'node_modules/keeplist')

  beforeAll(async () => {
    fs.mkdirSync(app)
    fs.writeFileSync(path.join(app, 'package.json'), '{ "private": true }')
    const from = await SOURCES[source]()
    await exec(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', from)
  }, INSTALL_TIME)

  test('a script saves by require, and the next finds data, states and edits by import', async () => {
    await node(
      app,
      'commonjs',
      `const { createList, pending } = require('keeplist')
      const users = createList('users.json', { initial: { ana: { age: 31, tags: [] } } })
      users.ana.tags.push('admin')
      users.bo = { age: 5 }
      pending(users, () => { users.bo.age++ })`,
    )
    const printed = await node(
      app,
      'module',
      `import { createList, frozen, stateOf } from 'keeplist'
      const users = createList('users.json')
      console.log(JSON.stringify([users, stateOf(users, 'ana'), frozen(users, 'bo')]))`,
    )
    expect(JSON.parse(printed)).toEqual([
      { ana: { age: 31, tags: ['admin'] }, bo: { age: 6 } },
      'updated',
      { age: 5 },
    ])
  })

  test("ESM and CommonJS lists work with each other's functions", async () => {
    await node(
      app,
      'module',
      `import assert from 'node:assert/strict'
      import { createRequire } from 'node:module'
      import * as esm from 'keeplist'
      const cjs = createRequire(process.cwd() + '/')('keeplist')
      assert.notEqual(esm.createList, cjs.createList)
      for (const [file, maker, user] of [['a.json', esm, cjs], ['b.json', cjs, esm]]) {
        const list = maker.createList(file, { initial: { a: { inner: { n: 1 } } } })
        user.pending(list, () => { list.a.inner.n++ })
        assert.equal(user.cancel(list, 'a'), true)
        list[user.add(list, list.a)].inner.n = 3
        assert.deepEqual(user.snapshot(list.a), { inner: { n: 1 } })
        assert.deepEqual(user.changes(list).map(({ value }) => value), [{ inner: { n: 3 } }])
        await user.close(list)
        assert.throws(() => { list.b = 1 }, user.KeeplistError)
      }`,
    )
  })

  test('its command serves a file', async () => {
    expect(await exec(app, 'npx', '--no', '--', 'keeplist', '--help')).toContain('keeplist serve')
    fs.writeFileSync(path.join(app, 'notes.json'), '[{ "id": 1, "text": "Hello" }]')
    const bin = path.join(app, 'node_modules/.bin/keeplist')
    const child = spawn(bin, ['serve', 'notes.json', '--port', '0'], { cwd: app, env })
    onTestFinished(() => void child.kill('SIGKILL'))
    const [url] = String(await once(child.stdout, 'data')).split(' ')
    expect(await (await fetch(url)).json()).toEqual([{ id: 1, text: 'Hello' }])
  })

  test("it holds every exported file, its declarations and on-change's licence", () => {
    const files = subpaths.flatMap((subpath) => targetsOf(manifest.exports[subpath]))
    const wanted = files.flatMap((file) => [file, file.replace(/\.(c?)js$/, '.d.$1ts')])
    expect(wanted.filter((file) => !fs.existsSync(path.join(installed, file)))).toEqual([])
    expect(fs.readFileSync(path.join(installed, 'dist/cjs/on-change.LICENSE'), 'utf8')).toBe(
      fs.readFileSync(path.join(root, 'node_modules/on-change/license'), 'utf8'),
    )
  })

  test('it holds the manual, and every file that the manual links to', () => {
    const wanted = [...pages, ...pages.flatMap(linkedFiles)]
    expect(wanted.filter((file) => !fs.existsSync(path.join(installed, file)))).toEqual([])
  })

  // The tests above show that the optional peers are not needed; those below use them.
  describe('with its optional peers', () => {
    beforeAll(() => {
      for (const peer of peers) {
        const link = path.join(app, 'node_modules', peer)
        fs.mkdirSync(path.dirname(link), { recursive: true })
        if (!fs.existsSync(link))
          fs.symlinkSync(path.join(root, 'node_modules', peer), link, 'junction')
      }
    })

    test('every entry point gives the same names by require and by import', async () => {
      const names = JSON.stringify(subpaths.map(specifier))
      const namesBy = async (type: string, load: string) => {
        // `require` gives a default export itself, so what that carries counts as a name too.
        const code = `const namesOf = (got) => Object.keys({ ...got.default, ...got })
          Promise.all(${names}.map(async (name) => [name, namesOf(await ${load}(name))]))
          .then((all) => console.log(JSON.stringify(Object.fromEntries(all))))`
        return JSON.parse(await node(app, type, code))
      }
      const [required, imported] = [
        await namesBy('commonjs', 'require'),
        await namesBy('module', 'import'),
      ]
      for (const name of subpaths.map(specifier)) {
        expect(imported[name], name).not.toEqual([])
        expect(required[name].sort(), name).toEqual(imported[name].sort())
      }
    })

    test('require gives a default export itself, which is its own `default`', async () => {
      const code = `const all = ${JSON.stringify(subpaths.map(specifier))}.map((name) => [name, require(name)])
        console.log(JSON.stringify(all.filter(([, got]) => got.default).map(([name, got]) => [name, got === got.default])))`
      const found = Object.fromEntries(JSON.parse(await node(app, 'commonjs', code)))
      expect(found['keeplist/compat/undb']).toBe(true)
      expect(Object.keys(found).filter((name) => !found[name])).toEqual([])
    })

    test.each(['import', 'require'])('all but node/ bundles for a page by %s', async (load) => {
      const config = fs.readFileSync(path.join(root, 'tsup.config.ts'), 'utf8')
      const forNode = [
        ...config.matchAll(/([\w./-]+)'?: '(?:node\/|compat\/(?:alchemy-ether|\w+\/node))/g),
      ].map(([, name]) => name)
      const forPage = subpaths.filter((subpath) => !forNode.includes(subpath.slice(2)))
      expect(forPage).toEqual(expect.arrayContaining(['.', './browser']))
      // For this platform esbuild refuses any import of a Node module.
      const { outputFiles } = await build({
        stdin: {
          contents: forPage.map((each) => `console.log(${load}('${specifier(each)}'))`).join('\n'),
          resolveDir: app,
        },
        bundle: true,
        platform: 'browser',
        external: peers,
        write: false,
      })
      expect(outputFiles[0].text).toContain('localStorage')
      expect(outputFiles[0].text).not.toMatch(/["']node:|\bprocess\.(on|pid|kill)\b|\bBuffer\./)
    })
  })

  // Both sources hold the same declarations, and tsc is slow.
  if (source !== 'pack') return
  test('its declarations infer and refuse, in ESM and in CommonJS', async () => {
    const files = ['usage.mts', 'usage.cts', 'drop-ins.mts', 'drop-ins.cts']
    for (const file of files) {
      const original = path.join(root, 'test/types', file.replace(/[mc]ts$/, 'ts'))
      fs.copyFileSync(original, path.join(app, file))
    }
    const tsc = path.join(root, 'node_modules/typescript/bin/tsc')
    const flags = '--strict --noEmit --module node16 --lib es2022 --skipDefaultLibCheck'.split(' ')
    expect(await exec(app, process.execPath, tsc, ...flags, ...files)).toBe('')
  })
})
