// Each work runs in a process of its own, checks its results, and returns figures by name.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import path from 'node:path'
import { emailAt, keyAt, pairsOf, rowAt, scattered } from './data.js'
import { heap, longestStall, repeat, time } from './measure.js'

const MICRO = 1000
const MEGA = 2 ** 20

const keysOf = (size) => JSON.parse(JSON.stringify(scattered(size).map(keyAt)))

const opened = (subject, { file, size }) => subject.fromPairs?.(pairsOf(size)) ?? subject.open(file)

function readAll(subject, db, keys) {
  let sum = 0
  for (const key of keys) sum += subject.read(db, key)
  return sum
}

function writeAll(subject, db, keys, age) {
  for (const key of keys) subject.write(db, key, age)
}

export const works = {
  /** Also leaves the store that the other works open. */
  async insert(subject, { file, size }) {
    let db
    const insert = await repeat(7, async () => {
      await (db && subject.close?.(db))
      for (const name of fs.readdirSync(path.dirname(file)))
        fs.rmSync(path.join(path.dirname(file), name), { recursive: true })
      db = undefined
      const pairs = pairsOf(size)
      await heap()
      return time(async () => {
        db = await subject.create(file)
        await subject.insert(db, pairs)
        await subject.flush(db)
      })
    })
    subject.settle?.(db)
    await subject.close?.(db)
    return { insert }
  },

  async open(subject, { file, size }) {
    let age
    const open = await time(
      async () => (age = await subject.read(await subject.open(file), keyAt(size - 1))),
    )
    assert.equal(age, 99)
    return { open }
  },

  async save(subject, { file, size }) {
    const db = await subject.open(file)
    const keys = keysOf(size)
    let last
    const save = await repeat(1000, (round) =>
      time(async () => {
        await subject.write(db, keys[(last = round)], 1000 + round)
        await subject.flush(db)
      }),
    )
    const stored =
      subject.reread?.(file) ?? (await subject.read(await subject.open(file), keys[last]))
    assert.equal(stored, 1000 + last)
    return { save }
  },

  async fields(subject, place) {
    const db = await opened(subject, place)
    const keys = keysOf(place.size)
    const each = async (work) => ((await time(work)) * MICRO) / keys.length
    const rounds = place.size > 1000 ? 5 : 201
    await heap()
    const read = await repeat(rounds, () =>
      each(() => assert.equal(readAll(subject, db, keys), 49.5 * keys.length)),
    )
    const firstWrite = await each(() => writeAll(subject, db, keys, 100))
    let age = 100
    const write = await repeat(rounds, () => each(() => writeAll(subject, db, keys, ++age)))
    assert.equal(readAll(subject, db, keys), age * keys.length)
    return { read, firstWrite, write }
  },

  /** In a process of its own, since the order of the first reads decides where entries lie in memory. */
  async inOrder(subject, place) {
    const db = await opened(subject, place)
    const keys = pairsOf(place.size).map(([key]) => key)
    await heap()
    const total = await repeat(place.size > 1000 ? 5 : 201, () =>
      time(() => assert.equal(readAll(subject, db, keys), 49.5 * keys.length)),
    )
    return { readInOrder: (total * MICRO) / keys.length }
  },

  async queries(subject, { file, size }) {
    const db = await subject.open(file)
    subject.prepare?.(db)
    const figures = {}
    for (const [name, argument] of [
      ['equal', (n) => `City ${n}`],
      ['range', (n) => n],
    ]) {
      if (!subject[name]) continue
      figures[name] = await repeat(100, (round) =>
        time(async () =>
          assert.equal((await subject[name](db, argument(round))).length, size / 100),
        ),
      )
    }
    const emails = JSON.parse(JSON.stringify(scattered(size).slice(0, 10_000).map(emailAt)))
    for (const [index, lookup] of [
      ['index', 'lookup'],
      ['indexUnique', 'lookupUnique'],
    ]) {
      if (!subject[index]) continue
      await subject[index](db)
      const total = await repeat(21, () =>
        time(async () => {
          for (const email of emails) {
            const found = subject[lookup](db, email)
            if ((subject.asynchronous ? await found : found).email !== email) assert.fail(email)
          }
        }),
      )
      figures[lookup] = (total * MICRO) / emails.length
    }
    return figures
  },

  async memory(subject, place) {
    const before = await heap()
    const db = await opened(subject, place)
    let sum = 0
    for (let n = 0; n < place.size; n++) sum += await subject.read(db, keyAt(n))
    assert.equal(sum, 49.5 * place.size)
    const heapOpen = ((await heap()) - before) / MEGA
    assert.equal(await subject.read(db, keyAt(1)), 1)
    if (subject.asynchronous) return { heapOpen }
    for (let n = 0; n < place.size; n++) subject.write(db, keyAt(n), 100)
    subject.settle?.(db)
    await subject.flush?.(db)
    const heapEdited = ((await heap()) - before) / MEGA
    assert.equal(subject.read(db, keyAt(0)), 100)
    return { heapOpen, heapEdited }
  },

  /** Nothing is flushed: each save and fold starts by itself. */
  async stall(subject, { file, size }) {
    const db = await subject.open(file)
    const keys = keysOf(size)
    const figures = {}
    for (const [name, count] of [
      ['stallOne', 1],
      ['stallTenth', size / 10],
      ['stallAll', size],
    ]) {
      await heap()
      writeAll(subject, db, keys.slice(0, count), count + 100)
      figures[name] = await longestStall(() => subject.saved(db) && !fs.existsSync(`${file}.log`))
    }
    assert.equal(subject.read(await subject.open(file), keys.at(-1)), size + 100)
    return figures
  },

  async nested(subject, { file }) {
    const COUNT = 10_000
    const users = Array.from({ length: COUNT }, (_, n) => [keyAt(n), { address: { floor: 0 } }])
    const state = subject.reactive(
      { ...Object.fromEntries(users), queue: { items: [] } },
      `${file}.nested`,
    )
    const each = async (work) => ((await time(work)) * MICRO) / COUNT
    let floor = 0
    const nested = await repeat(9, () =>
      each(() => (floor++, users.forEach(([key]) => (state[key].address.floor = floor)))),
    )
    assert.equal(state.u7.address.floor, floor)

    const { items } = state.queue
    const order = scattered(COUNT)
    const fill = () => order.forEach((n) => items.push({ n }))
    const push = await repeat(5, () => ((items.length = 0), each(fill)))
    const sort = await repeat(
      5,
      () => ((items.length = 0), fill(), time(() => items.sort((a, b) => a.n - b.n))),
    )
    let next = 0
    const SHIFTS = 20
    const shifts = await repeat(9, () =>
      time(() => {
        for (let n = 0; n < SHIFTS; n++) assert.equal(items.shift().n, next++)
      }),
    )
    return { nested, push, sort, shift: (shifts * MICRO) / SHIFTS }
  },

  /** The slower of one added item and one edited field, in an entry of 20,000 items. */
  async large({ createList, history, transaction }) {
    const COUNT = 20_000
    const anything = {
      '~standard': { version: 1, vendor: 'bench', validate: (value) => ({ value }) },
    }
    const ways = {
      History: { prepare: history },
      Group: { prepare: (list) => history(list, { group: 1000 }) },
      Transaction: { run: transaction },
      Schema: { options: { schema: { entry: anything } } },
      Assigned: { run: (list, edit) => (edit(), (list.entry = { ...list.entry })) },
    }
    const shapes = {
      array: () => Array.from({ length: COUNT }, (_, n) => rowAt(n)),
      object: () => Object.fromEntries(pairsOf(COUNT)),
    }
    const figures = {}
    for (const [shape, rowsOf] of Object.entries(shapes)) {
      const nameAt = shape === 'array' ? Number : keyAt
      for (const [way, { options, prepare, run = (_, edit) => edit() }] of Object.entries(ways)) {
        const list = createList({ initial: { entry: { rows: rowsOf() } }, ...options })
        prepare?.(list)
        let [added, edited] = [0, 0]
        // The time includes the end of the run, where history makes its step.
        const each = (edit) =>
          repeat(41, () => time(() => run(list, () => void edit(list.entry.rows))), 500)
        const add = await each((rows) =>
          shape === 'array' ? rows.push(rowAt(added++)) : (rows[keyAt(COUNT + added++)] = rowAt(0)),
        )
        const edit = await each((rows) => (rows[nameAt(100)].age = ++edited))
        assert.equal(Object.keys(list.entry.rows).length, COUNT + added)
        assert.equal(list.entry.rows[nameAt(100)].age, edited)
        figures[shape + way] = Math.max(add, edit)
      }
    }
    return figures
  },
}
