// Tests that weigh the heap, or that need much of it.
import fs from 'node:fs'
import { flush } from 'keeplist'
import { expect, test } from 'vitest'
import { fileWith, onDisk } from '../file/support'
import { open } from '../support/lists'
import { newFile, run } from '../support/project'

test('after adding, deleting and committing 50,000 keys, memory and file are as at the start', async () => {
  const file = newFile()
  const script = `
    const { createList, commit, flush, close } = require('keeplist')
    require('v8').setFlagsFromString('--expose-gc')
    const gc = require('vm').runInNewContext('gc')
    const list = createList(process.argv[2], { initial: { keep: 1 } })
    async function heap() {
      commit(list)
      await flush(list)
      await new Promise(setImmediate)
      gc()
      return process.memoryUsage().heapUsed
    }
    async function main() {
      const start = await heap()
      for (let i = 0; i < 50000; i++) (list['k' + i] = { in: { n: 0 } }), list['k' + i].in.n++
      const full = await heap()
      for (let i = 0; i < 50000; i++) delete list['k' + i]
      console.log(((await heap()) - start) / (full - start))
      await close(list)
    }
    main()`
  const { stdout, stderr } = await run(script, { args: [file] })
  expect(stderr).toBe('')
  expect(parseFloat(stdout)).toBeLessThan(0.1)
  expect(fs.readFileSync(file, 'utf8')).toBe('{\n  "keep": 1\n}\n')
})

test.each([
  ['a field among many', 'big.fields.f5 = n'],
  ['a new field', 'big.fields["new" + n] = n'],
  ['both ends of an array', 'big.items[0].n = big.items.at(-1).n = n'],
  ['a push', 'big.items.push({ n })'],
  ['a Map', 'big.map.set(5, n)'],
  ['a pending edit', 'k.pending(list, () => (big.fields.f5 = n))'],
])('twenty steps of history on %s weigh less than one copy of the entry', async (_, edit) => {
  const { stdout, stderr } = await run(`
    require('v8').setFlagsFromString('--expose-gc')
    const gc = require('vm').runInNewContext('gc'), k = require('keeplist')
    const weigh = () => (gc(), gc(), process.memoryUsage().heapUsed)
    const many = (make) => Array.from({ length: 4000 }, (_, n) => make(n))
    const list = k.createList({ initial: many((n) => ({ n })) })
    list.big = {
      fields: Object.fromEntries(many((n) => ['f' + n, n])),
      items: many((n) => ({ n })),
      map: new Map(many((n) => [n, n])),
    }
    const { big } = list, steps = k.history(list)
    ;(async () => {
      for (let n = -1; n >= -20; n--) await (${edit})
      await new Promise(setImmediate)
      const full = weigh()
      steps.clear()
      const empty = weigh()
      globalThis.copy = structuredClone(k.snapshot(big))
      console.log(JSON.stringify([full - empty, weigh() - empty]))
    })()`)
  expect(stderr).toBe('')
  const [history, entry] = JSON.parse(stdout)
  expect(history).toBeLessThan(entry)
})

test('a list past the size limit is not written', async () => {
  const file = fileWith({ a: 1 })
  const list = open(file, { onError() {}, debounce: 60_000 })
  const text = 'x'.repeat(2 ** 20)
  list.big = Array(600).fill(text)
  await expect(flush(list)).rejects.toMatchObject({ code: 'TOO_LARGE' })
  delete list.big
  await flush(list)
  expect(await onDisk(file)).toEqual({ a: 1 })
})
