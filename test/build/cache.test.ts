import fs from 'node:fs'
import path from 'node:path'
import { expect, test, vi } from 'vitest'
import { cachedBuild } from '../support/build-cache'
import { folder } from '../support/project'

const CACHE = 'node_modules/.cache/keeplist-tests'

function write(root: string, name: string, text: string) {
  fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true })
  fs.writeFileSync(path.join(root, name), text)
}

function checkout(text = 'one') {
  const root = folder()
  write(root, 'src/index.ts', text)
  fs.mkdirSync(path.join(root, 'node_modules'))
  return root
}

/** Returns the output, and whether it had to be built. */
function build(root: string, during = () => {}) {
  const dist = folder()
  const make = vi.fn(() => {
    during()
    write(dist, 'esm/index.js', fs.readFileSync(path.join(root, 'src/index.ts'), 'utf8'))
  })
  cachedBuild(root, dist, make)
  return [fs.readFileSync(path.join(dist, 'esm/index.js'), 'utf8'), make.mock.calls.length > 0]
}

test.each([
  'src/a/b.ts',
  'node/a.ts',
  'browser/a.ts',
  'compat/a.ts',
  'scripts/a.ts',
  'package.json',
])('a build is reused until %s changes', (name) => {
  const root = checkout()
  write(root, name, 'a')
  expect(build(root)).toEqual(['one', true])
  expect(build(root)).toEqual(['one', false])
  write(root, name, 'b')
  expect(build(root)).toEqual(['one', true])
})

test('worktrees that share node_modules and build at once each get their own build', () => {
  const [first, same, other] = [checkout(), checkout(), checkout('two')]
  for (const root of [same, other]) {
    fs.rmdirSync(path.join(root, 'node_modules'))
    fs.symlinkSync(path.join(first, 'node_modules'), path.join(root, 'node_modules'), 'junction')
  }
  build(first, () => [same, other].forEach((root) => build(root)))
  expect(fs.readdirSync(path.join(first, CACHE))).toHaveLength(2)
  expect(build(same)).toEqual(['one', false])
  expect(build(other)).toEqual(['two', false])
})

test('a build is not kept if its input changed while it ran', () => {
  const root = checkout()
  build(root, () => write(root, 'src/index.ts', 'two'))
  write(root, 'src/index.ts', 'one')
  expect(build(root)).toEqual(['one', true])
})

test('a damaged build is replaced, and one long unused is removed', () => {
  const root = checkout()
  build(root)
  const [name] = fs.readdirSync(path.join(root, CACHE))
  fs.truncateSync(path.join(root, CACHE, name), 10)
  write(root, `${CACHE}/old.json`, '[]')
  fs.utimesSync(path.join(root, CACHE, 'old.json'), 0, 0)
  expect(build(root)).toEqual(['one', true])
  expect(fs.readdirSync(path.join(root, CACHE))).toEqual([name])
})
