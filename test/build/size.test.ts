import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { expect, inject, test } from 'vitest'
import { bundle } from '../support/pages'

// The aim for the core is 18,000 bytes, and docs/performance.md says what keeps it from that.
// Until it is met, this stops the core from growing.
const CORE_BUDGET = 33_200
const PREACT_BUDGET = 1900
const FIND_BUDGET = 5500

const CORE = `export { createList } from 'keeplist'\n`

async function sizeOf(code: string) {
  const options = { minify: true, format: 'esm' as const, external: ['preact'] }
  return gzipSync(await bundle(code, options), { level: 9 }).length
}

test('a bundle of createList, with its dependencies, is within its budget', async () => {
  const size = await sizeOf(CORE)
  console.log(`createList: ${size} bytes`)
  expect(size).toBeLessThanOrEqual(CORE_BUDGET)
})

test('keeplist/preact adds no more than its budget', async () => {
  const names = 'useList, useKeys, useEntry, useSnapshot, useState, createUseState, connect'
  const added =
    (await sizeOf(`${CORE}export { ${names} } from 'keeplist/preact'`)) - (await sizeOf(CORE))
  console.log(`keeplist/preact adds: ${added} bytes`)
  expect(added).toBeLessThanOrEqual(PREACT_BUDGET)
})

test('useFind adds no more than its budget, and only to a page that imports it', async () => {
  const hooks = `${CORE}export { useList } from 'keeplist/preact'\n`
  expect(await bundle(hooks, { format: 'esm' })).not.toContain('$elemMatch')
  const added =
    (await sizeOf(`${hooks}export { useFind } from 'keeplist/preact'`)) - (await sizeOf(hooks))
  console.log(`useFind adds: ${added} bytes`)
  expect(added).toBeLessThanOrEqual(FIND_BUDGET)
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
