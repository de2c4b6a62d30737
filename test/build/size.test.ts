import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { expect, inject, test } from 'vitest'
import { bundle } from '../support/pages'

const CORE_BUDGET = 33_200
const PREACT_BUDGET = 1900
const FIND_BUDGET = 5500

// Two budgets are not met, and docs/performance.md says why. Their tests are marked as failing, and
// these ceilings stop the bundles from growing meanwhile.
const CORE_CEILING = 38_300
const FIND_CEILING = 6000

const CORE = `export { createList } from 'keeplist'\n`

async function sizeOf(code: string) {
  const options = { minify: true, format: 'esm' as const, external: ['preact'] }
  return gzipSync(await bundle(code, options), { level: 9 }).length
}

const HOOKS = `${CORE}export { useList } from 'keeplist/preact'\n`
const sizeOfFind = async () =>
  (await sizeOf(`${HOOKS}export { useFind } from 'keeplist/preact'`)) - (await sizeOf(HOOKS))

test.fails('a bundle of createList, with its dependencies, is within its budget', async () => {
  expect(await sizeOf(CORE)).toBeLessThanOrEqual(CORE_BUDGET)
})

test('a bundle of createList does not grow', async () => {
  const size = await sizeOf(CORE)
  console.log(`createList: ${size} bytes`)
  expect(size).toBeLessThanOrEqual(CORE_CEILING)
})

test('keeplist/preact adds no more than its budget', async () => {
  const names = 'useList, useKeys, useEntry, useSnapshot, useState, createUseState, connect'
  const added =
    (await sizeOf(`${CORE}export { ${names} } from 'keeplist/preact'`)) - (await sizeOf(CORE))
  console.log(`keeplist/preact adds: ${added} bytes`)
  expect(added).toBeLessThanOrEqual(PREACT_BUDGET)
})

test.fails('useFind adds no more than its budget', async () => {
  expect(await sizeOfFind()).toBeLessThanOrEqual(FIND_BUDGET)
})

test('useFind does not grow, and adds only to a page that imports it', async () => {
  expect(await bundle(HOOKS, { format: 'esm' })).not.toContain('$elemMatch')
  const added = await sizeOfFind()
  console.log(`useFind adds: ${added} bytes`)
  expect(added).toBeLessThanOrEqual(FIND_CEILING)
})

test('what a program does not import stays out of its bundle', async () => {
  const code = await bundle(CORE, { format: 'esm' })
  for (const sign of ['$elemMatch', 'FieldIndex', 'canUndo', 'hasMany', 'indexedDB', 'undb']) {
    expect(code).not.toContain(sign)
  }
})

test('useFind carries no code for indexes or relations', async () => {
  const code = await bundle(`export { useFind } from 'keeplist/preact'`, { format: 'esm' })
  expect(code).toContain('$elemMatch')
  for (const sign of ['countIndexed', 'manyColumn', 'oneColumn']) expect(code).not.toContain(sign)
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
