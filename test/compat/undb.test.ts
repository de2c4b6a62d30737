import fs from 'node:fs'
import path from 'node:path'
import { afterEach, describe, expect, test, vi } from 'vitest'
import undb from '../../compat/undb/node'
import { debounce, link, onChange as observe, throttle } from '../../compat/undb/utils'
import { folder, newFile, readJson, run } from '../support/project'

const turn = () => new Promise((resolve) => setTimeout(resolve))
const fileWith = (text: string) => {
  const file = newFile()
  fs.writeFileSync(file, text)
  return file
}
function open(options: any = {}) {
  const [db, onChange, linkTo] = undb<any>(options)
  const heard: unknown[][] = []
  const stop = onChange((...args) => heard.push(args))
  return { db, onChange, linkTo, heard, stop }
}
afterEach(() => void vi.useRealTimers())

describe('the file', () => {
  test('is written at open, in new folders, as the bare indented object', () => {
    const file = path.join(folder(), 'a/b/db.json')
    undb({ path: file, initial: { tide: { high: 4 } } })
    expect(fs.readFileSync(file, 'utf8')).toBe(JSON.stringify({ tide: { high: 4 } }, null, 2))
  })

  test('gets the top-level keys of initial that it lacks', () => {
    const file = fileWith('{"tide":{"low":1}}')
    const { db } = open({ path: file, initial: { tide: { high: 4 }, wind: 2 } })
    expect([db, readJson(file)]).toEqual(Array(2).fill({ tide: { low: 1 }, wind: 2 }))
  })

  test('keeps a root array, initial or stored', async () => {
    const file = newFile()
    open({ path: file, initial: ['a'] }).db.push('b')
    await turn()
    expect(open({ path: file }).db).toEqual(['a', 'b'])
    expect(readJson(file)).toEqual(['a', 'b'])
  })

  test.each(['{"a":', '7'])('is left alone, with a SyntaxError, when it holds %s', (text) => {
    const file = fileWith(text)
    expect(() => undb({ path: file })).toThrow(SyntaxError)
    expect(fs.readFileSync(file, 'utf8')).toBe(text)
  })

  test('stays bare and whole when it is large, whatever the keys', async () => {
    const file = fileWith(JSON.stringify({ bulk: 'x'.repeat(3e6) }))
    const { db } = open({ path: file })
    db.$keeplist = { $date: 1 }
    await turn()
    expect(Object.keys(readJson(file))).toEqual(['bulk', '$keeplist'])
    expect(readJson(file).$keeplist).toEqual({ $date: 1 })
    expect(fs.readdirSync(path.dirname(file))).toEqual(['list.json'])
  })

  test('takes what JSON.stringify takes, at any depth', async () => {
    const odd = () => ({
      when: new Date(0),
      run() {},
      items: [() => {}, NaN, undefined, Symbol('s'), Object(3)],
      point: new (class {
        x = 1
      })(),
      url: new URL('https://example.com/'),
      map: new Map([[1, 2]]),
    })
    const file = newFile()
    const { db } = open({ path: file, initial: { first: odd(), deep: { list: [] } } })
    Object.assign(db, odd())
    db.deep.list.push(odd(), () => {})
    await turn()
    const wanted = { first: odd(), deep: { list: [odd(), null] }, ...odd() }
    expect(fs.readFileSync(file, 'utf8')).toBe(JSON.stringify(wanted, null, 2))
    const loop: any = {}
    loop.self = loop
    expect(() => (db.loop = loop)).toThrow(TypeError)
    expect(() => (db.big = 1n)).toThrow(TypeError)
  })

  test('keeps the changes of two databases that share it', async () => {
    const file = newFile()
    const [a, b] = [0, 1].map(() => open({ path: file, initial: { crew: {} } }).db)
    a.crew.cook = 1
    b.crew.mate = 2
    await turn()
    expect(readJson(file)).toEqual({ crew: { cook: 1, mate: 2 } })
  })

  test.each([
    ['cjs', `const undb = require('keeplist/compat/undb')`],
    ['cjs', `const undb = require('keeplist/compat/undb/node')`],
    ['mjs', `import undb from 'keeplist/compat/undb'`],
  ])('is saved on exit despite a debounce (%s: %s)', async (type, load) => {
    const cwd = folder()
    const { stderr } = await run(
      `${load}
      process.env.HOME = process.env.USERPROFILE = process.cwd()
      undb({ path: '~/a.json', debounce: 60000 })[0].n = 1
      undb({ path: 'b.json', debounce: 60000, read: (read) => read() })[0].n = 2
      process.exit()`,
      { cwd, type },
    )
    expect(stderr).toBe('')
    expect([readJson(`${cwd}/a.json`), readJson(`${cwd}/b.json`)]).toEqual([{ n: 1 }, { n: 2 }])
  })
})

describe('listeners', () => {
  test('hear each change later, with its path, value and previous value', async () => {
    const { db, heard, stop } = open({ initial: { a: { b: [{ c: 1 }] }, n: 0 } })
    db.n = 0
    db.a.b[0].c = 2
    db.a.b.push(5, 6)
    delete db.n
    expect(heard).toEqual([])
    await turn()
    stop()
    db.n = 9
    await turn()
    expect(heard).toEqual([
      ['a.b.0.c', 2, 1],
      ['a.b', [{ c: 2 }, 5, 6], [{ c: 2 }]],
      ['n', undefined, 0],
    ])
  })

  test.each([false, true])('run before the file is written (before: %s)', async (before) => {
    const file = newFile()
    const { db, onChange } = open({ path: file, before, initial: { n: 0 } })
    const seen: number[] = []
    onChange(() => seen.push(db.n, readJson(file).n))
    db.n = 1
    if (!before) await turn()
    expect([...seen, readJson(file).n]).toEqual([1, 0, 1])
  })

  test('can be the only argument, or the onChange option', async () => {
    const listener = vi.fn()
    undb(listener)[0].a = 1
    undb({ onChange: listener, silent: true })[0].b = 2
    await turn()
    expect(listener.mock.calls.map(([path]) => path)).toEqual(['a', 'b'])
  })

  test.each([
    [{ isShallow: true }, ['_id', 'top']],
    [{ ignoreKeys: ['in'], ignoreUnderscores: true }, ['top']],
    [{ pathAsArray: true, equals: (_: unknown, b: unknown) => b === 2 }, [['deep', 'in']]],
  ])('hear what the on-change options %j let through', async (onChange, paths) => {
    const { db, heard } = open({ onChange, initial: { deep: {} } })
    db.deep.in = 1
    db._id = 2
    db.top = 2
    await turn()
    expect(heard.map(([path]) => path)).toEqual(paths)
  })

  test('debounce gives the last change and delays the write; throttle also gives the first', () => {
    vi.useFakeTimers()
    const file = newFile()
    const slow = open({ path: file, debounce: 100, throttle: 10 })
    const steady = open({ throttle: 100 })
    for (const n of [1, 2, 3]) slow.db.n = steady.db.n = n
    vi.advanceTimersByTime(99)
    expect([slow.heard, readJson(file)]).toEqual([[], {}])
    vi.advanceTimersByTime(5)
    expect([slow.heard, readJson(file)]).toEqual([[['n', 3, 2]], { n: 3 }])
    expect(steady.heard.map(([, value]) => value)).toEqual([1, 3])
  })
})

describe('read and write', () => {
  test('read gets the default reader, which takes overrides, and gives the data', async () => {
    const [file, other] = [newFile(), fileWith('{"a":1}')]
    const { db } = open({ path: file, read: (read: any) => ({ ...read({ path: other }), b: 2 }) })
    db.c = 3
    await turn()
    expect([readJson(file), readJson(other)]).toEqual([{ a: 1, b: 2, c: 3 }, { a: 1 }])
  })

  test('read: false starts from initial, and replaces the file at the first change', async () => {
    const file = fileWith('{"old":1}')
    const { db } = open({ path: file, read: false, initial: { n: 0 } })
    expect(readJson(file)).toEqual({ old: 1 })
    db.n++
    await turn()
    expect(readJson(file)).toEqual({ n: 1 })
  })

  test('write is called on change only, and chooses the data and the path', async () => {
    const [file, copy] = [fileWith('{"n":0}'), newFile()]
    const write = vi.fn((cb) => (cb(), cb({ copied: true }, { path: copy })))
    const { db } = open({ path: file, write })
    expect(write).not.toHaveBeenCalled()
    db.n++
    await turn()
    expect([readJson(file), readJson(copy)]).toEqual([{ n: 1 }, { copied: true }])
  })

  test('write: false writes at open and never again', async () => {
    const file = newFile()
    open({ path: file, write: false, initial: { n: 0 } }).db.n++
    await turn()
    expect(readJson(file)).toEqual({ n: 0 })
  })

  test.each([{ path: 7 }, { debounce: -1 }, { read: () => {} }, { onChange: { details: true } }])(
    'a bad option is refused: %o',
    (options) =>
      expect(() => open(options)).toThrow(expect.objectContaining({ code: 'BAD_OPTION' })),
  )
})

describe('link', () => {
  test('returns the states, in each of its forms, and copies nothing at first', () => {
    const tuple = undb<any>({ initial: { own: 1 } })
    const [same, second] = link(tuple, {} as any)
    const [third] = tuple[2]({} as any)
    expect(same).toBe(tuple[0])
    third.n = 1
    expect([same, second, third]).toEqual([{ own: 1, n: 1 }, { n: 1 }, { n: 1 }])
    expect(() => link(tuple, 4 as any)).toThrow(/link\(\) takes/)
  })

  test('carries deep changes, array methods and deletes', () => {
    const [a, b] = link({ x: { y: { z: 1, list: [] } }, gone: 1 } as any, { gone: 1 } as any)
    a.x.y.z = 2
    b.x.y.list.push(1)
    delete a.gone
    expect([a, b]).toEqual(Array(2).fill({ x: { y: { z: 2, list: [1] } } }))
  })

  test.each([{}, { read: (read) => read() }, { write: (write) => write() }, { before: true }])(
    'two stores with one path store each push once: %o',
    async (options) => {
      const file = newFile()
      const [a, b] = [{}, options].map((more) =>
        open({ path: file, initial: { items: [] }, ...more }),
      )
      const [between] = a.linkTo({})
      b.linkTo([a.db, a.onChange])
      for (const { db } of [a, b, a]) {
        db.items.push('same')
        await turn()
        await turn()
      }
      const stored = { items: ['same', 'same', 'same'] }
      expect([a.db, b.db, between, readJson(file)]).toEqual(Array(4).fill(stored))
      for (const { heard } of [a, b])
        expect(heard.map(([path]) => path)).toEqual(Array(3).fill('items'))
    },
  )

  test('two quick writes do not bounce', () => {
    vi.useFakeTimers()
    const [a, b] = [open(), open()]
    link([a.db, a.onChange], [b.db, b.onChange])
    a.db.n = 1
    a.db.n = 2
    vi.runAllTimers()
    expect([a.db.n, b.db.n, a.heard.length, b.heard.length]).toEqual([2, 2, 2, 2])
  })
})

test('a database without a path keeps Dates, Maps and Sets', () => {
  const { db } = open({ initial: { tags: new Set() } })
  db.when = new Date(5)
  expect([db.when.getTime(), db.tags.add(1).size]).toEqual([5, 1])
})

test('utils has onChange, debounce and throttle', () => {
  vi.useFakeTimers()
  const calls: unknown[] = []
  observe({ n: 0 }, (path) => calls.push(path)).n++
  for (const timed of [debounce, throttle]) [1, 2].forEach(timed((n: number) => calls.push(n), 9))
  vi.runAllTimers()
  expect(calls).toEqual(['n', 1, 2, 2])
})

test('what is held of a linked state stays live, inside Sets too', () => {
  const start = () => ({ items: [{ n: 1 }], set: new Set([{ n: 1 }]) })
  const [a, b]: any[] = link(start(), start())
  const { items } = b
  const [item] = items
  a.items.push({ n: 2 })
  items.push({ n: 3 })
  item.n = 9
  for (const member of a.set) member.n++
  expect(a.items).toEqual([{ n: 9 }, { n: 2 }, { n: 3 }])
  expect([...b.set]).toEqual([{ n: 2 }])
})
