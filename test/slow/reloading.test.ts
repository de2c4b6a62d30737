import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { fileWith, rows, SIZES } from '../file/support'
import { readJson, run } from '../support/project'

// `reload` evaluates a module that opens the file. It takes turns between the `import` build, the
// `require` build, and a fresh copy of that.
const PRELUDE = `
  const fs = require('fs'), { setTimeout: sleep } = require('timers/promises')
  const file = process.argv[2]
  const watchers = new Set(), intervals = new Set()
  const { watch } = fs, { setInterval: start, clearInterval: clear } = globalThis
  fs.watch = (...args) => {
    const watcher = watch(...args), { close } = watcher
    watchers.add(watcher)
    watcher.close = () => (watchers.delete(watcher), close.call(watcher))
    return watcher
  }
  globalThis.setInterval = (...args) => {
    const timer = start(...args)
    return intervals.add(timer), timer
  }
  globalThis.clearInterval = (timer) => (intervals.delete(timer), clear(timer))
  const counts = () => ({
    listeners: process.eventNames().reduce((sum, name) => sum + process.listenerCount(name), 0),
    watchers: watchers.size,
    intervals: intervals.size,
    descriptors: fs.readdirSync('/dev/fd').length,
  })
  let reloads = 0
  async function reload(options) {
    if (++reloads % 3 === 0) {
      for (const name in require.cache) if (name !== __filename) delete require.cache[name]
      module.children.length = 0
    }
    const k = reloads % 3 === 1 ? await import('keeplist') : require('keeplist')
    return { k, list: k.createList(file, { track: false, ...options }) }
  }
  async function collect() {
    for (let round = 0; round < 5; round++) await sleep(20).then(gc)
    await sleep(20)
  }
  async function until(isDone) {
    for (const end = Date.now() + 40000; !isDone() && Date.now() < end; ) await collect()
  }
  const print = (value) => console.log(JSON.stringify(value))
`

async function result(code: string, file: string) {
  const command = [process.execPath, '--expose-gc']
  const ended = await run(`${PRELUDE};(async () => { ${code} })()`, { args: [file], command })
  // A MaxListenersExceededWarning or a conflict would be on stderr.
  expect(ended).toMatchObject({ code: 0, stderr: '' })
  return ended.stdout && JSON.parse(ended.stdout)
}

describe.each(SIZES)('%s', (_, size) => {
  const newList = () => fileWith({ ...rows(size), log: { n: 0, items: [] } })

  const reloads = size > 2 ? 40 : 200

  test(`${reloads} reloads leave as many listeners, watchers and descriptors as one`, async () => {
    const file = newList()
    const code = `const copies = []
      let first
      for (let n = 0; n < ${reloads}; n++) {
        const { k, list } = await reload()
        copies.push(list)
        if (n % ${reloads / 10} === 0) await k.exclusive(list, () => list.log.n++)
        first ??= counts()
      }
      const { descriptors } = counts()
      // A fold that waits for the lock watches it meanwhile.
      await until(() => !fs.existsSync(file + '.lock'))
      print([first, { ...counts(), descriptors }])`
    const [first, last] = await result(code, file)
    expect(first).toMatchObject({ watchers: 1, intervals: 1 })
    // Folds may be under way, each with a draft open.
    expect(last.descriptors).toBeLessThanOrEqual(first.descriptors + (size > 2 ? 10 : 0))
    expect({ ...last, descriptors: 0 }).toEqual({ ...first, descriptors: 0 })
    expect(readJson(file).log.n).toBe(10)
  })

  test('old and new copies merge their edits, and count exactly with exclusive', async () => {
    const file = newList()
    const code = `const copies = []
      for (let n = 0; n < 12; n++) copies.push(await reload())
      await Promise.all(copies.map(async ({ k, list }, n) => {
        for (let round = 0; round < 3; round++) await k.exclusive(list, () => list.log.n++)
        list.log.items.push(n)
      }))
      copies.forEach(({ list }, n) => (list.log['by' + n] = true))
      process.exit()`
    await result(code, file)
    const { n, items, ...fields } = readJson(file).log
    expect([n, items.length, new Set(items).size]).toEqual([36, 12, 12])
    expect(Object.keys(fields)).toHaveLength(12)
  })

  test('dropped lists are collected once they are saved, and release everything', async () => {
    const file = newList()
    const code = `const refs = []
      await (async () => {
        const { k, list } = await reload()
        await k.exclusive(list, () => list.log.n++)
        await k.close(list)
      })()
      const before = counts()
      for (let n = 0; n < 9; n++) await (async () => {
        const { k, list } = await reload()
        list.log.n++
        k.subscribe(list, () => {})()
        refs.push(new WeakRef(list))
      })()
      await until(() => !intervals.size)
      await collect()
      print([refs.filter((ref) => ref.deref()).length, before, counts()])`
    const [alive, before, after] = await result(code, file)
    expect([alive, after]).toEqual([0, before])
    expect(readJson(file).log.n).toBe(10)
    expect(fs.readdirSync(path.dirname(file))).toEqual(['list.json'])
  })

  test('a dropped list with unsaved changes is saved at the end', async () => {
    const file = newList()
    const code = `await reload({ debounce: 3600000 }).then(({ list }) => void list.log.n++)
      await collect()`
    await result(code, file)
    expect(readJson(file).log.n).toBe(1)
  })

  test.each([
    ['a subscriber', 'k.subscribe(list, () => (heard.log = { n: list.log.n }))'],
    ['a link', 'k.link(list, heard)'],
  ])('a dropped list with %s still hears changes', async (_, follow) => {
    const code = `const heard = require('keeplist').createList()
      await reload().then(({ k, list }) => void ${follow})
      await sleep(200).then(collect)
      await reload().then(({ list }) => void (list.log.n = 7))
      await until(() => heard.log?.n === 7)
      print(heard.log.n)`
    expect(await result(code, newList())).toBe(7)
  })
})

test('a collected list closes the log that it was following', async () => {
  const file = fileWith(rows(SIZES[1][1]))
  const killed = `const k = require('keeplist'), list = k.createList(process.argv[2])
    list.k0.n++
    k.flush(list).then(() => process.kill(process.pid, 'SIGKILL'))`
  await run(killed, { args: [file] })
  const code = `const isOpen = () => fs.readdirSync('/dev/fd').some((fd) => {
      try { return fs.fstatSync(+fd).ino === fs.statSync(file + '.log').ino } catch {}
    })
    const before = await reload().then(isOpen)
    await until(() => !isOpen())
    print([before, isOpen(), fs.existsSync(file + '.log')])`
  expect(await result(code, file)).toEqual([true, false, true])
})

test('closing one list leaves the others on its file watching', async () => {
  const code = `const [one, other] = [await reload(), await reload()]
    await one.k.close(one.list)
    fs.writeFileSync(file, '{"a":2}')
    await until(() => other.list.a === 2)
    print([other.list.a, watchers.size])`
  expect(await result(code, fileWith({ a: 1 }))).toEqual([2, 1])
})
