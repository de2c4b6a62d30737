import fs from 'node:fs'
import Conf from 'conf'
import { build } from 'esbuild'
import { close, createList } from 'keeplist'
import { LowSync } from 'lowdb'
import { JSONFileSync } from 'lowdb/node'
import vm from 'node:vm'
import { expect, test } from 'vitest'
import { folder, newFile, run } from '../support/project'

const USES = {
  eslist: 'made([{}])().length',
  localrest: 'new made([{}]).size',
  'state-clerk': 'new made({ a: [1] }).get("a").length',
  fakestorejs: 'made({ a: { data: [{}] } }).a.get().data.length',
}

test.each(Object.entries(USES))('%s can be required, imported and bundled', async (name, use) => {
  const from = `'keeplist/compat/${name}'`
  const imported = `import made from ${from}; console.log(${use})`
  const ended = await Promise.all([
    run(`const made = require(${from}); console.log(${use})`),
    run(`const made = require(${from}).default; console.log(${use})`),
    run(imported, { type: 'mjs' }),
  ])
  for (const one of ended) expect(one).toMatchObject({ stdout: '1\n', stderr: '' })

  const stdin = { contents: imported, resolveDir: folder() }
  const { outputFiles } = await build({ stdin, bundle: true, write: false, platform: 'browser' })
  const printed = []
  vm.runInNewContext(outputFiles[0].text, { console: { log: (value) => printed.push(value) } })
  expect(printed).toEqual([1])
})

test('a lowdb file opens, and lowdb reads what was written to it', async () => {
  const file = newFile('db.json')
  const low = new LowSync(new JSONFileSync(file), { posts: [{ id: 1, title: 'Sowing' }], views: 0 })
  low.write()
  const db = createList(file, { track: false })
  db.posts.push({ id: 2, title: 'Weeding' })
  db.views++
  expect(Object.keys(createList({ key: 'id', initial: db.posts }))).toEqual(['1', '2'])
  await close(db)
  low.read()
  expect(low.data).toEqual({
    posts: [
      { id: 1, title: 'Sowing' },
      { id: 2, title: 'Weeding' },
    ],
    views: 1,
  })
})

test('a conf file opens, and conf reads what was written to it', async () => {
  const config = new Conf({ cwd: folder() })
  config.set('window.width', 600)
  const settings = createList(config.path, { track: false })
  settings.window.width += 40
  settings.theme = 'dark'
  await close(settings)
  expect({ ...config.store }).toEqual({ window: { width: 640 }, theme: 'dark' })
})

test('an encrypted conf file is refused and left alone, and its store can be copied in', () => {
  const config = new Conf({ cwd: folder(), encryptionKey: 'sample' })
  config.set('theme', 'dark')
  const before = fs.readFileSync(config.path)
  expect(() => createList(config.path)).toThrow(expect.objectContaining({ code: 'UNREADABLE' }))
  expect(fs.readFileSync(config.path)).toEqual(before)
  expect(createList({ initial: config.store }).theme).toBe('dark')
})
