// People copy, restore and pull a file without its sidecar.
import fs from 'node:fs'
import { add, cancel, changes, close, commit, flush, pending, revert, snapshot } from 'keeplist'
import { describe, expect, test } from 'vitest'
import { beside } from '../file/support'
import { newFile } from '../support/project'
import { asLines, fileOf, open, padded, textOf } from './support'

const pretty = (data: unknown) => JSON.stringify(data, null, 2)
const named = (...names: string[]) => names.map((name) => ({ name, done: false }))
const valuesOf = (list: any) => Object.values(snapshot(list))

/** Opens lists that note the codes of their warnings. That of a file's first tag is left out. */
function listening(options: object) {
  const heard: string[] = []
  const onWarning = ({ code }: any) => code !== 'UNSTORABLE' && heard.push(code)
  return {
    heard,
    openAt: (file: string, more = {}) => open(file, { ...options, onWarning, ...more }),
  }
}

const times100 = {
  version: 1,
  migrate: (row: any) =>
    Array.isArray(row) ? row.map(times100.migrate) : { ...row, price: row.price * 100 },
}
const prices = (...all: number[]) => all.map((price, id) => ({ id, price }))

describe.each([
  ['an array', 'rows.json', pretty, {}],
  ['JSON Lines', 'rows.jsonl', asLines, {}],
  ['a collection', 'db.json', (rows: unknown) => pretty({ rows }), { at: 'rows' }],
  [
    'a nested collection',
    'db.json',
    (rows: unknown) => pretty({ a: { rows } }),
    { at: ['a', 'rows'] },
  ],
])('in %s', (_, name, print: (rows: any[]) => string, options) => {
  /** The rows after `edit`, a change of the file to `pulled`, and `revert`. */
  async function reverted(
    rows: unknown[],
    edit: (list: any) => unknown,
    pulled: unknown[],
    isOpen = false,
  ) {
    const { heard, openAt } = listening(options)
    const file = fileOf(print(rows), name)
    let list = openAt(file)
    await edit(list)
    await (isOpen ? flush : close)(list)
    fs.writeFileSync(file, print(pulled))
    if (isOpen) await expect.poll(() => heard, { timeout: 10_000 }).not.toEqual([])
    else list = openAt(file)
    revert(list)
    cancel(list)
    await close(list)
    expect(beside(file)).toEqual([name])
    const values = valuesOf(openAt(file))
    expect(heard).toEqual(['STALE_STATE'])
    return values
  }

  const abc = named('a', 'b', 'c')
  const remove = (key: number) => (list: any) => delete list[key]
  const append =
    (...rows: unknown[]) =>
    (list: any) =>
      rows.forEach((row) => add(list, row))
  const batch = padded(40, false)

  test.each<[string, unknown[], (list: any) => unknown, unknown[]?]>([
    ['a deleted row', abc, remove(1)],
    ['a deleted first row', abc, remove(0)],
    ['a deleted row with an id', prices(1, 2), remove(1)],
    ['one of equal rows, deleted', [1, 1, 1], remove(1)],
    ['a pending delete', abc, (list) => pending(list, () => delete list[2])],
    ['a deleted row, in another order', abc, remove(1), named('c', 'a', 'b')],
    [
      'a row that was edited and then deleted',
      abc,
      async (list) => ((list[1].name = 'x'), await flush(list), delete list[1]),
      named('a', 'x', 'c'),
    ],
    [
      'a deleted row, in a form that it had before',
      abc,
      remove(1),
      [abc[0], { name: 'b', done: true }, abc[2]],
    ],
    [
      'a deleted row, in another form and at another place',
      named('a', 'b', 'c', 'd'),
      remove(1),
      [...named('a', 'c', 'd'), { name: 'b', done: true, notes: ['older'] }],
    ],
    ['a copy of a row, added', abc, append(abc[0])],
    ['a copy of many rows, added', batch, append(...batch)],
    [
      'another row in place of an added one',
      abc,
      append(...named('mine')),
      named('a', 'b', 'c', 'theirs'),
    ],
    [
      'another row with the id of an added one',
      prices(1),
      append({ id: 1, price: 5 }),
      prices(1, 6),
    ],
    ['other rows in place of all, which were added', [], append(...batch), named('x', 'y')],
    [
      'another row in place of an edited one',
      abc,
      (list) => (list[1].done = true),
      named('a', 'x', 'c'),
    ],
  ])('revert leaves the file as it came after %s', async (_, rows, edit, pulled = rows) => {
    expect(await reverted(rows, edit, pulled)).toEqual(pulled)
  })

  test('a list that is open does the same', async () => {
    expect(await reverted(abc, remove(1), abc, true)).toEqual(abc)
    const pulled = named('a', 'b', 'c', 'theirs')
    expect(await reverted(abc, append(...named('mine')), pulled, true)).toEqual(pulled)
  })

  test('equal rows keep their states while the file is as it was saved, or has grown', async () => {
    const { heard, openAt } = listening(options)
    const file = fileOf(print([1, 1, 2]), name)
    const first = openAt(file)
    delete first[0]
    await flush(first)
    append(1, 2)(first)
    await close(first)
    fs.writeFileSync(file, print([0, 1, 2, 1, 2, 3]))
    const list = openAt(file)
    revert(list)
    await close(list)
    expect([valuesOf(openAt(file)).sort(), heard]).toEqual([[0, 1, 1, 2, 3], []])
  })

  test('a deleted row keeps its state when a new row is appended in its place', async () => {
    const { heard, openAt } = listening(options)
    const file = fileOf(print(abc), name)
    await close(Object.assign(openAt(file), { 2: undefined }))
    fs.writeFileSync(file, print(named('a', 'b', 'new')))
    const list = openAt(file)
    revert(list)
    await close(list)
    expect([valuesOf(openAt(file)), heard]).toEqual([named('a', 'b', 'c', 'new'), []])
  })

  test.each<[string, (list: any) => unknown, unknown[]]>([
    ['was there all along', () => {}, [{ name: 'b', done: true }]],
    ['the list has added', (list) => commit(list, add(list, { name: 'b', done: true })), []],
  ])('a deleted row keeps its state beside a row of its name that %s', async (_, edit, more) => {
    const { heard, openAt } = listening(options)
    const file = fileOf(print([...abc, ...more]), name)
    const first = openAt(file)
    delete first[1]
    await flush(first)
    edit(first)
    await close(first)
    fs.writeFileSync(file, print([...named('new'), ...valuesOf(first)]))
    const list = openAt(file)
    revert(list)
    await close(list)
    const all = [...named('new'), ...abc, { name: 'b', done: true }]
    expect([valuesOf(openAt(file)), heard]).toEqual([all, []])
  })

  test('the notes of added rows stay small, and an edit by hand costs few of them', async () => {
    const { heard, openAt } = listening(options)
    const file = fileOf(print([]), name)
    const rows = padded(600)
    const first = openAt(file)
    for (const count of [20, 600]) {
      append(...rows.slice(Object.keys(first).length, count))(first)
      await flush(first)
      expect(fs.statSync(`${file}.keeplist`).size).toBeLessThan(600)
    }
    await close(first)
    expect([changes(openAt(file)).length, JSON.parse(textOf(`${file}.keeplist`)).format]).toEqual([
      600, 3,
    ])

    const copy = fileOf(
      print([{ id: 'a' }, ...rows.filter(({ id }) => id !== 5), { id: 'z' }]),
      name,
    )
    fs.copyFileSync(`${file}.keeplist`, `${copy}.keeplist`)
    const added = changes(openAt(copy)).map(({ key }) => +key)
    expect([added, heard]).toEqual([rows.slice(64).map(({ id }) => id), ['STALE_STATE']])
  })

  test.each([
    ['the old file', prices(1, 2, 3)],
    ['an older one', prices(1, 7)],
  ])('%s is migrated once when it is restored', async (_, restored) => {
    const { heard, openAt } = listening({ ...options, ...times100 })
    const file = fileOf(print(prices(1, 2, 3)), name)
    const first = openAt(file)
    first[0].price++
    await close(first)
    fs.writeFileSync(file, print(restored))
    const list = openAt(file)
    revert(list)
    await close(list)
    expect(heard).toEqual(['UNKNOWN_VERSION', 'STALE_STATE', 'UNKNOWN_VERSION'])
    expect([valuesOf(openAt(file)), heard.length]).toEqual([times100.migrate(restored), 3])
  })

  test('a restore is seen though the migration changed one row of many', async () => {
    const rows = prices(...Array(100).fill(0), 5)
    const { openAt } = listening({ ...options, ...times100 })
    const file = fileOf(print(rows), name)
    await close(openAt(file))
    fs.writeFileSync(file, print(rows))
    expect(openAt(file)[100].price).toBe(500)
  })

  test('a value that is set back, or an edit by hand, is not taken for a restore', async () => {
    const { heard, openAt } = listening({ ...options, ...times100 })
    const file = fileOf(print(prices(1, 0)), name)
    const first = openAt(file, { track: false })
    await flush(first)
    first[0].price = 1
    await close(first)
    fs.writeFileSync(file, print(prices(1, 0, 9)))
    expect([valuesOf(openAt(file)), heard.length]).toEqual([prices(1, 0, 9), 1])
  })

  test.each([3, 1500])(
    'deleting the sidecar under an open list of %i rows migrates nothing',
    async (count) => {
      const { heard, openAt } = listening({ ...options, ...times100 })
      const file = fileOf(print(padded(count).map((row) => ({ ...row, price: 1 }))), name)
      for (const edits of [0, 1]) {
        const list = openAt(file)
        list[1].n += edits
        await flush(list)
        fs.rmSync(`${file}.keeplist`)
        list[2].n += edits
        await close(list)
        expect(list[0].price).toBe(100)
      }
      const list = openAt(file)
      expect([list[0].price, list[1].n, list[2].n, heard]).toEqual([100, 2, 3, ['UNKNOWN_VERSION']])
    },
  )

  test('a copy without its sidecar says that it records no version, and keeps its text', async () => {
    const file = fileOf(print(prices(100)), name)
    const messages: string[] = []
    await close(
      open(file, { ...options, ...times100, onWarning: (w: Error) => messages.push(w.message) }),
    )
    expect(messages).toEqual([expect.stringContaining('records no version')])
    expect(textOf(`${file}.original`)).toBe(print(prices(100)))
  })

  test('a Date comes back from a file that is restored alone', async () => {
    const { openAt } = listening(options)
    const file = fileOf(print([{ id: 1, like: { $date: '2020-01-01T00:00:00.000Z' } }]), name)
    const first = openAt(file)
    first[1].at = new Date(5)
    await flush(first)
    const [text, rows] = [textOf(file), snapshot(first)]
    delete first[1].at
    commit(first)
    await close(first)
    fs.writeFileSync(file, text)
    expect(snapshot(openAt(file))).toEqual(rows)
  })

  test('data that looks like a long tag stays data', async () => {
    const file = fileOf(print([]), name)
    const list = open(file, { ...options, track: false })
    add(list, { id: 1, at: { '$keeplist.date': 'soon' } })
    await close(list)
    expect(snapshot(open(file, options))).toEqual(snapshot(list))
  })
})

test("a collection in keeplist's own file is migrated without a warning or a copy", async () => {
  const { heard, openAt } = listening({ at: 'rows' })
  const file = newFile()
  await close(openAt(file, { initial: prices(1, 2) }))
  await close(openAt(file, times100))
  expect([valuesOf(openAt(file, times100)), heard, beside(file)]).toEqual([
    prices(100, 200),
    [],
    ['list.json'],
  ])
})

describe.each([
  ['a small entry', 3],
  ['a large entry', 400],
])('in %s of a whole file', (_, count) => {
  const [plain, keyed] = [padded(count, false), padded(count)]
  const byKey = Object.fromEntries(plain.map((row) => [`k${row.n}`, row]))

  test.each<[string, unknown, (rows: any) => unknown, unknown?]>([
    ['a deleted row', plain, (rows) => rows.splice(1, 1)],
    ['one of equal rows, deleted', [plain[0], ...plain], (rows) => rows.shift()],
    ['a copy of a row, added', plain, (rows) => rows.push(plain.at(-1))],
    [
      'another row in place of an added one',
      plain,
      (rows) => rows.push({ a: 1 }),
      [...plain, { a: 2 }],
    ],
    [
      'another row with its id',
      keyed,
      (rows) => rows.push({ id: -1, a: 1 }),
      [...keyed, { id: -1, a: 2 }],
    ],
    [
      'another row with its key',
      byKey,
      (rows) => (rows.new = { a: 1 }),
      { ...byKey, new: { a: 2 } },
    ],
    ['other rows in place of many added', [], (rows) => rows.push(...keyed), [{ id: 0 }]],
  ])('revert leaves the file as it came after %s', async (_, rows, edit, pulled = rows) => {
    const { heard, openAt } = listening({})
    const file = fileOf({ rows })
    const first = openAt(file)
    edit(first.rows)
    await close(first)
    fs.writeFileSync(file, pretty({ rows: pulled }))
    const list = openAt(file)
    revert(list)
    await close(list)
    expect([textOf(file), heard, beside(file)]).toEqual([
      pretty({ rows: pulled }),
      ['STALE_STATE'],
      ['list.json'],
    ])
  })

  test("revert takes back the list's own changes, and leaves a row that a pull added", async () => {
    const { heard, openAt } = listening({})
    const file = fileOf({ rows: keyed })
    const first = openAt(file)
    first.rows[1].n = -1
    first.rows.push({ id: 'mine' })
    await close(first)
    fs.writeFileSync(file, pretty({ rows: [...snapshot(first.rows), { id: 'theirs' }] }))
    const list = openAt(file)
    revert(list)
    expect([snapshot(list.rows), heard]).toEqual([[...keyed, { id: 'theirs' }], []])
  })

  describe.each([false, true])('with plainJson: %s', (plainJson) => {
    const rows = prices(...keyed.map(({ n }) => n + 0.5))

    test('a restored file is migrated once, and so is what revert leaves', async () => {
      const { heard, openAt } = listening({ plainJson, ...times100 })
      const file = fileOf({ rows })
      const first = openAt(file)
      first.rows[0].price++
      await close(first)
      fs.writeFileSync(file, pretty({ rows: rows.slice(0, -1) }))
      const list = openAt(file)
      revert(list)
      await close(list)
      expect(snapshot(openAt(file).rows)).toEqual(times100.migrate(rows.slice(0, -1)))
      const doubt = plainJson ? ['UNKNOWN_VERSION'] : []
      expect(heard).toEqual([...doubt, 'STALE_STATE', ...doubt])
    })

    test('deleting the sidecar under an open list migrates nothing', async () => {
      const { openAt } = listening({ plainJson, ...times100 })
      const file = fileOf({ rows })
      const list = openAt(file)
      list.rows[1].seen = true
      await flush(list)
      fs.rmSync(`${file}.keeplist`)
      await close(list)
      expect([list.rows[0].price, openAt(file).rows[0].price]).toEqual([50, 50])
    })
  })
})

test.each([1, 500])(
  'of %i added entries, one that a pull replaced is left by revert',
  async (count) => {
    const { heard, openAt } = listening({})
    const file = fileOf({ old: 1 })
    const first = openAt(file)
    for (let n = 0; n < count; n++) first[`k${n}`] = { n }
    await close(first)
    expect([changes(openAt(file)).length, fs.statSync(`${file}.keeplist`).size < 600]).toEqual([
      count,
      true,
    ])
    const copy = fileOf({ ...snapshot(first), k0: { n: 'theirs' } })
    fs.copyFileSync(`${file}.keeplist`, `${copy}.keeplist`)
    const list = openAt(copy)
    expect(changes(list).length).toBeGreaterThanOrEqual(count * 0.9 - 1)
    revert(list)
    expect([list.old, list.k0.n, heard]).toEqual([1, 'theirs', ['STALE_STATE']])
  },
)

test('a read-only list warns of stale states, and leaves the sidecar', async () => {
  const { heard, openAt } = listening({})
  const file = fileOf([1, 2])
  await close(Object.assign(openAt(file), { 0: undefined }))
  fs.writeFileSync(file, '[1,2]')
  await close(openAt(file, { readOnly: true }))
  expect([heard, beside(file).length]).toEqual([['STALE_STATE'], 2])
})

describe.each([3, 600])('in an entry of %i rows without ids', (count) => {
  const rows = named(...Array.from({ length: count }, (_, n) => `row ${n}`))
  const other = { name: 'row 1', done: true }

  /** The rows after a delete of the second, a change of the file to `pulled`, and `revert`. */
  async function reverted(start: unknown[], pulled: unknown[]) {
    const { heard, openAt } = listening({})
    const file = fileOf({ rows: start })
    const first = openAt(file)
    first.rows.splice(1, 1)
    await close(first)
    fs.writeFileSync(file, pretty({ rows: pulled }))
    const list = openAt(file)
    revert(list)
    return [snapshot(list.rows), heard]
  }

  test('revert does not bring a deleted row back beside another version of it', async () => {
    const pulled = [...rows.toSpliced(1, 1), other]
    expect(await reverted(rows, pulled)).toEqual([pulled, ['STALE_STATE']])
  })

  test('a row of its name that was there all along is no version of it', async () => {
    const pulled = [...rows.toSpliced(1, 1), other, ...named('new')]
    expect(await reverted([...rows, other], pulled)).toEqual([pulled.toSpliced(1, 0, rows[1]), []])
  })
})
