import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { expect, inject, test } from 'vitest'
import { bundle } from '../support/pages'

// Bytes, minified and gzipped. Each is just above the size reached, so that growth is noticed.
const CORE_CEILING = 37_500
const PREACT_CEILING = 1900
const FIND_CEILING = 5800

const CORE = `export { createList } from 'keeplist'\n`

async function sizeOf(code: string) {
  const options = { minify: true, format: 'esm' as const, external: ['preact'] }
  return gzipSync(await bundle(code, options), { level: 9 }).length
}

const HOOKS = `${CORE}export { useList } from 'keeplist/preact'\n`
const sizeOfFind = async () =>
  (await sizeOf(`${HOOKS}export { useFind } from 'keeplist/preact'`)) - (await sizeOf(HOOKS))

test('a bundle of createList, with its dependencies, does not grow', async () => {
  const size = await sizeOf(CORE)
  console.log(`createList: ${size} bytes`)
  expect(size).toBeLessThanOrEqual(CORE_CEILING)
})

test('keeplist/preact does not grow', async () => {
  const names = 'useList, useKeys, useEntry, useSnapshot, useState, createUseState, connect'
  const added =
    (await sizeOf(`${CORE}export { ${names} } from 'keeplist/preact'`)) - (await sizeOf(CORE))
  console.log(`keeplist/preact adds: ${added} bytes`)
  expect(added).toBeLessThanOrEqual(PREACT_CEILING)
})

test('useFind does not grow, and adds only to a page that imports it', async () => {
  expect(await bundle(HOOKS, { format: 'esm' })).not.toContain('$elemMatch')
  const added = await sizeOfFind()
  console.log(`useFind adds: ${added} bytes`)
  expect(added).toBeLessThanOrEqual(FIND_CEILING)
})

test('what a program does not import stays out of its bundle', async () => {
  const code = await bundle(CORE, { format: 'esm' })
  const signs = [
    '$elemMatch',
    'FieldIndex',
    'canUndo',
    'hasMany',
    'indexedDB',
    'undb',
    'Transactions',
  ]
  for (const sign of signs) expect(code).not.toContain(sign)
})

test('useFind in Preact carries no code for indexes, relations or hydration', async () => {
  const code = await bundle(`export { useFind } from 'keeplist/preact'`, { format: 'esm' })
  expect(code).toContain('$elemMatch')
  for (const sign of ['countIndexed', 'manyColumn', 'oneColumn', 'asOnServer'])
    expect(code).not.toContain(sign)
})

test('a Node script loads few files of the package', async () => {
  const { metafile } = await build({
    stdin: { contents: CORE, resolveDir: inject('project') },
    bundle: true,
    platform: 'node',
    format: 'esm',
    metafile: true,
    write: false,
  })
  const files = Object.keys(metafile.inputs).filter((file) => file.includes('keeplist/dist/'))
  expect(files.length).toBeGreaterThan(0)
  expect(files.length).toBeLessThanOrEqual(3)
})
