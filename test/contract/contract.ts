// What every storage promises. It needs no test runner, so that it also runs inside a page.
import * as keeplist from 'keeplist'

const { add, cancel, changes, close, commit, confirm, flush, frozen, helperOf, init } = keeplist
const { isPending, load, pending, portal, ready, revert, setHelper, stateOf } = keeplist
const { createList, exclusive, index, link, snapshot, statusOf, subscribe } = keeplist

type Open = (options?: object) => Promise<Record<string, any>>

/** Spells out types and order, which JSON would blur. */
function show(value: any): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value !== 'object' || value === null) return `${typeof value} ${value}`
  if (value instanceof Date) return `Date ${+value}`
  if (value instanceof ArrayBuffer) return `ArrayBuffer ${new Uint8Array(value)}`
  const inside = Symbol.iterator in value ? [...value] : Object.entries(value).flat()
  return `${Object.prototype.toString.call(value)}(${inside.map(show).join()})`
}

export function same(actual: unknown, expected: unknown) {
  if (show(actual) !== show(expected)) {
    throw new Error(
      `Expected ${show(expected).slice(0, 2000)}\nbut got ${show(actual).slice(0, 2000)}`,
    )
  }
}

export async function eventually(check: () => void) {
  for (const deadline = Date.now() + 15_000; ;) {
    try {
      return check()
    } catch (error) {
      if (Date.now() > deadline) throw error
      await new Promise((resolve) => setTimeout(resolve, 10))
    }
  }
}

async function reopen(open: Open, list: any, options?: object) {
  await close(list)
  return open(options)
}

const states = (list: any) => changes(list).map(({ key, state }) => `${key} ${state}`)
const three = () => ({ initial: { a: { n: 1 }, b: { n: 2 }, c: { n: 3 } } })

export const promises: Record<string, (open: Open) => Promise<void>> = {
  async 'values come back as they went in'(open) {
    const values = {
      json: { z: 'é\u0000\n"\\😀\ud800', a: [1.5, null, true, {}], big: 2 ** 60 },
      special: [new Date(5), new Date(5).toISOString(), 10n ** 30n, NaN, -Infinity],
      nested: new Map<unknown, unknown>([[{ k: 1 }, new Set([new Date(7)])]]),
      lookalike: { $date: '2020-01-01T00:00:00.000Z' },
      both: [{ $date: 'x' }, { $object: { $set: [] } }, new Date(1)],
      nothing: null,
      zero: 0,
    }
    same(await reopen(open, Object.assign(await open(), values)), values)
  },

  async 'bytes come back as their own type, in every part of a record'(open) {
    const bytes = (...items: number[]) => new Uint8Array(items)
    const values = {
      whole: bytes(0, 255),
      kinds: [bytes(1, 2).buffer, new Float64Array([0.5, NaN]), new BigInt64Array([-1n]), bytes()],
      alike: [bytes(3), { $object: ['Buffer', 'AQI='] }, { $bytes: 'AQI=' }],
      keyed: new Map([[bytes(4), new Set([bytes(5)])]]),
    }
    const first = Object.assign(await open({ initial: { a: { data: bytes(1) } } }), values)
    first.a.data = bytes(2)
    pending(first, () => (first.a.data = bytes(3)))
    setHelper(first, 'a', bytes(4))
    const list = await reopen(open, first)
    same(list, { a: { data: bytes(3) }, ...values })
    same([frozen(list, 'a'), helperOf(list, 'a')], [{ data: bytes(2) }, bytes(4)])
    revert(list, 'a')
    same(list.a, { data: bytes(1) })
  },

  async 'a read-only list follows a writer, and stores neither its migration nor its initial'(
    open,
  ) {
    await close(await open({ readOnly: true, initial: { lost: 1 } }))
    const writer = await open({ initial: { a: 1 } })
    await flush(writer)
    const reader = await open({ readOnly: true, version: 1, migrate: (n: number) => n * 10 })
    await flush(reader)
    writer.b = 2
    await flush(writer)
    await eventually(() => same([reader, statusOf(reader)], [{ a: 10, b: 20 }, 'saved']))
    await close(reader)
    same(await reopen(open, writer), { a: 1, b: 2 })
  },

  async 'any string is a key'(open) {
    const keys = [
      '7',
      '',
      'a.b@x.org',
      '__proto__',
      'toString',
      'a:b"\'/\\',
      '\u0000',
      '\udc00',
      'é',
    ]
    const list = await open()
    for (const key of keys) list[key] = { key }
    same(
      Object.entries(await reopen(open, list)),
      keys.map((key) => [key, { key }]),
    )
  },

  async 'states, baselines and helpers survive'(open) {
    const first = await open({ initial: { ...three().initial, d: { n: 4 } } })
    first.a.n = 10
    first.b = { m: 1 }
    delete first.c
    first.e = { n: 5 }
    setHelper(first, 'd', { since: new Date(1) })
    const list = await reopen(open, first)
    same(states(list), ['a updated', 'b setted', 'c deleted', 'e added'])
    same(helperOf(list, 'd'), { since: new Date(1) })
    revert(list)
    same(list, { ...three().initial, d: { n: 4 } })
  },

  async 'pending edits survive, and can still be settled'(open) {
    const first = await open(three())
    pending(first, () => {
      delete first.a
      first.b.n = 20
      first.c = { m: 3 }
      first.d = { n: 4 }
    })
    const list = await reopen(open, first)
    same(list, { b: { n: 20 }, c: { m: 3 }, d: { n: 4 } })
    same([frozen(list, 'b'), states(list)], [{ n: 2 }, []])
    confirm(list, 'c')
    cancel(list)
    same(list, { a: { n: 1 }, b: { n: 2 }, c: { m: 3 } })
    same(states(await reopen(open, list)), ['c setted'])
  },

  async 'order survives deletes, returns and a new start'(open) {
    const first = await open(three())
    await flush(first)
    delete first.a
    first.z = { n: 0 }
    first.a = { n: 9 }
    const list = await reopen(open, first)
    same(Object.keys(list), ['b', 'c', 'z', 'a'])
    init(list, { c: 1, b: 2 })
    same(await reopen(open, list), { c: 1, b: 2 })
  },

  async 'entries out of view survive'(open) {
    const first = await open(three())
    first.b.n = 20
    portal(first, { x: { n: 0 } })
    const list = await reopen(open, first)
    same([Object.keys(list), states(list)], [['x'], ['b updated']])
    load(list, { b: { n: 2, m: 1 } })
    same(list.b, { n: 20, m: 1 })
  },

  async 'initial is used only when nothing was ever stored'(open) {
    const first = await open(three())
    init(first)
    same(await reopen(open, first, three()), {})
  },

  async 'flush makes a change visible to a later opening'(open) {
    const list = await open({ debounce: 60_000 })
    const key = add(list, { n: 1 })
    same(statusOf(list), 'dirty')
    await flush(list)
    same([statusOf(list), (await open())[key]], ['saved', { n: 1 }])
  },

  async 'a change is saved with no further call'(open) {
    const list = await open()
    list.a = 1
    await eventually(() => same(statusOf(list), 'saved'))
    same(await open(), { a: 1 })
  },

  async 'a committed delete leaves nothing'(open) {
    const first = await open(three())
    await flush(first)
    delete first.b
    await flush(first)
    commit(first)
    const list = await reopen(open, first)
    same([stateOf(list, 'b'), Object.keys(list)], [undefined, ['a', 'c']])
  },

  async 'an untracked list stores no states'(open) {
    const first = await open({ ...three(), track: false })
    first.a.n++
    delete first.b
    const list = await reopen(open, first)
    same([list, states(list)], [{ a: { n: 2 }, c: { n: 3 } }, []])
  },
}

const MIGRATE = {
  version: 1,
  migrate: (value: any, from: number, key: string) => ({ count: value.n, was: `${key}@${from}` }),
}

const migrated = (key: string, count: number) => ({ count, was: `${key}@0` })

async function refusal(opening: Promise<unknown>) {
  return opening.then(
    () => 'opened',
    (error) => error.code,
  )
}

Object.assign(promises, {
  async 'a migration covers values, baselines and backups, once'(open) {
    const first = await open(three())
    first.a.n = 10
    pending(first, () => (first.a.n = 100))
    delete first.b
    const list = await reopen(open, await reopen(open, first, MIGRATE), MIGRATE)
    same(list, { a: migrated('a', 100), c: migrated('c', 3) })
    same([frozen(list, 'a'), states(list)], [migrated('a', 10), ['a updated', 'b deleted']])
    revert(list)
    same(list, { a: migrated('a', 1), b: migrated('b', 2), c: migrated('c', 3) })
  },

  async 'a new list is not migrated'(open) {
    const options = { ...three(), ...MIGRATE }
    same(await reopen(open, await open(options), options), three().initial)
  },

  async 'a migration that throws leaves the original'(open) {
    await close(await open(three()))
    const migrate = (value: any) => (value.n < 3 ? { changed: true } : value.no.such)
    same(await refusal(open({ version: 1, migrate, onError() {} })), 'MIGRATION_FAILED')
    same(await open(), three().initial)
  },

  async 'data of a newer version is refused'(open) {
    await close(await open({ ...three(), version: 2 }))
    same(await refusal(open({ version: 1, onError() {} })), 'NEWER_VERSION')
    same(await open({ version: 2 }), three().initial)
  },

  async 'a serializer is used both ways'(open) {
    const serializer = {
      stringify: (data: unknown) => `~\n${JSON.stringify(data, null, 1)}`,
      parse: (text: string) => JSON.parse(text.split('~')[1]),
    }
    const first = await open({ ...three(), serializer })
    first.a.n = new Date(1)
    pending(first, () => delete first.b)
    const list = await reopen(open, first, { serializer })
    cancel(list)
    same([list, states(list)], [{ ...three().initial, a: { n: new Date(1) } }, ['a updated']])
  },
} satisfies typeof promises)

/** Two lists on stored data that save only when flushed, and the conflicts that they report. */
async function pair(open: Open, initial: object): Promise<[any, any, any[]]> {
  const conflicts: any[] = []
  const options = { debounce: 60_000, onWarning: ({ cause }: Error) => conflicts.push(cause) }
  const one = await open({ ...options, initial })
  await flush(one)
  return [one, await open(options), conflicts]
}

/** What a storage that several lists can have open at once promises besides. */
export const sharedPromises: typeof promises = {
  async 'a second list follows the first'(open) {
    const one = await open(three())
    await flush(one)
    const two = await open()
    const held = two.a
    const heard = new Set<string>()
    subscribe(two, ({ keys, source }) => keys.forEach((key) => heard.add(`${source} ${key}`)))
    one.a.n = 10
    one.d = { n: 4 }
    pending(one, () => delete one.b)
    await flush(one)
    await eventually(() => same([...heard].sort(), ['outside a', 'outside b', 'outside d']))
    same([two, held === two.a, states(two)], [snapshot(one), true, ['a updated', 'd added']])
    same(isPending(two, 'b'), true)
  },

  async 'two lists merge by entry and by field'(open) {
    const one = await open({ initial: { a: { x: 0, y: 0, deep: { p: 0, q: 0 }, both: 0 } } })
    await flush(one)
    const two = await open({ debounce: 60_000, onWarning() {} })
    Object.assign(two.a, { y: 2, both: 2 }).deep.q = 2
    Object.assign(one.a, { x: 1, both: 1 }).deep.p = 1
    two.fromTwo = 2
    one.fromOne = 1
    await flush(one)
    await flush(two)
    const expected = { x: 1, y: 2, deep: { p: 1, q: 2 }, both: 2 }
    await eventually(() => same(one, snapshot(two)))
    same([two.a, two.fromOne, two.fromTwo], [expected, 1, 2])
    same(await open(), snapshot(two))
  },

  async 'an edit does not bring back an entry deleted elsewhere'(open) {
    const one = await open(three())
    one.added = { n: 0 }
    await flush(one)
    const two = await open({ debounce: 60_000, onWarning() {} })
    two.a.n = two.added.n = 5
    delete one.a
    delete one.added
    await flush(one)
    await flush(two)
    same([Object.keys(two), Object.keys(await open())], Array(2).fill(['b', 'c']))
  },

  async 'pushes of two lists all stay, equal ones too'(open) {
    const [one, two, conflicts] = await pair(open, { items: [{ id: 1, x: 0, y: 0 }, 'old'] })
    one.items.push('same', 'one')
    one.items[0].x = 1
    two.items.splice(1, 1, 'same', 'two')
    two.items[0].y = 2
    await flush(one)
    await flush(two)
    const [first, ...rest] = (await open()).items
    same(
      [first, rest.sort(), conflicts],
      [{ id: 1, x: 1, y: 2 }, ['one', 'same', 'same', 'two'], []],
    )
  },

  async 'a change that loses is reported'(open) {
    const [one, two, conflicts] = await pair(open, { a: { n: 0 }, gone: { n: 0 } })
    one.a.n++
    one.user = { name: 'Ana', admin: true }
    delete one.gone
    two.a.n++
    two.user = { name: 'Bo' }
    two.gone.n++
    await flush(one)
    await flush(two)
    same(await open(), { a: { n: 1 }, user: { name: 'Bo' } })
    conflicts.sort((a, b) => a.key.localeCompare(b.key))
    same(conflicts.map(Object.values), [
      ['a', 'n', 0, 1, 1, 1],
      ['gone', '', { n: 0 }, { n: 1 }, undefined, undefined],
      ['user', '', undefined, { name: 'Bo' }, { name: 'Ana', admin: true }, { name: 'Bo' }],
    ])
  },

  async 'rows that two lists both load are not doubled'(open) {
    const [one, two, conflicts] = await pair(open, { row: { n: 0, tags: ['a'] } })
    two.row.tags.push('mine')
    for (const list of [one, two]) load(list, { row: { n: 1, tags: ['a', 'b'] } })
    await flush(one)
    await flush(two)
    same([(await open()).row, conflicts], [{ n: 1, tags: ['a', 'b', 'mine'] }, []])
  },

  async 'exclusive counts exactly, and keeps an index unique'(open) {
    const [one, two, conflicts] = await pair(open, { n: 0 })
    async function count(list: any) {
      const seen: number[] = []
      while (seen.length < 10) seen.push(await exclusive(list, () => ++list.n))
      return seen
    }
    const seen = (await Promise.all([one, two, one].map(count))).flat()
    same([new Set(seen).size, (await open()).n], [30, 30])
    const joined = [one, two].map((list) => {
      index(list, 'mail', { unique: true })
      return refusal(exclusive(list, () => add(list, { mail: 'a@x.org' })))
    })
    same([(await Promise.all(joined)).sort(), conflicts], [['DUPLICATE', 'opened'], []])
  },

  async 'opening sees what this program has not saved yet'(open) {
    const options = { initial: { c: { n: 0 } }, debounce: 60_000 }
    for (let round = 0; round < 5; round++) (await open(options)).c.n++
    same((await open()).c.n, 5)
  },

  async 'an untracked list leaves the states of other entries alone'(open) {
    const tracked = await open({ initial: { ...three().initial, d: { n: 4 } } })
    tracked.a.n++
    delete tracked.b
    tracked.c.n++
    tracked.e = 5
    await close(tracked)
    const untracked = await open({ track: false })
    same(
      [changes(untracked), stateOf(untracked, 'a'), stateOf(untracked, 'b')],
      [[], 'never', undefined],
    )
    untracked.c.n++
    untracked.f = 6
    const list = await reopen(open, untracked)
    same(states(list), ['a updated', 'b deleted', 'e added'])
    revert(list)
    same(list, { a: { n: 1 }, b: { n: 2 }, c: { n: 5 }, d: { n: 4 }, f: 6 })
  },

  async 'portal keeps an entry that another list has edited'(open) {
    const [one, two, conflicts] = await pair(open, three().initial)
    portal(two, { a: { n: 1 } })
    one.b.n = 20
    await flush(one)
    await flush(two)
    const list = await open()
    same([changes(list).map(({ value }) => value), conflicts], [[{ n: 20 }], []])
  },

  async 'cancel keeps what another list did to the entry'(open) {
    const [one, two, conflicts] = await pair(open, { ana: { name: 'Ana', paid: 0 } })
    pending(one, () => (one.ana.name = 'Draft'))
    await flush(one)
    await eventually(() => same(two.ana.name, 'Draft'))
    two.ana.paid = 50
    await flush(two)
    const form = await reopen(open, one)
    cancel(form)
    same([(await reopen(open, form)).ana, conflicts], [{ name: 'Ana', paid: 50 }, []])
  },

  async 'linked lists of one storage store each edit once'(open) {
    const [one, two, conflicts] = await pair(open, { log: [], count: { n: 0 } })
    const other = await open()
    two.log.push('early')
    link(one, two)
    for (const list of [one, two, two, one]) {
      list.log.push('same')
      list.count.n++
      same(one, snapshot(two))
      await flush(list)
    }
    other.log.push('other')
    await flush(other)
    same(await exclusive(two, () => [two.log.length, ++two.count.n]), [6, 5])
    const closing = close(one)
    two.log.push('late')
    await closing
    two.count.n++
    await flush(two)
    const log = ['early', 'same', 'same', 'same', 'same', 'other', 'late']
    same([two, await open()], Array(2).fill({ log, count: { n: 6 } }))
    same([statusOf(one), statusOf(two), conflicts], ['closed', 'saved', []])
  },

  async 'lists of one new storage can be linked through a third'(open) {
    const one = await open({ initial: { log: [] }, debounce: 60_000 })
    const two = await open({ debounce: 60_000 })
    two.more = []
    const between: any = createList()
    link(one, between)
    link(between, two)
    for (const list of [one, between, two]) list.log.push('same')
    await close(one)
    between.more.push(1)
    await close(two)
    same([between, await open()], Array(2).fill({ log: ['same', 'same', 'same'], more: [1] }))
  },

  async 'a late initial does not undo what is stored by then'(open) {
    const options = { initial: { a: { n: 1 }, b: { n: 2 } }, debounce: 60_000 }
    const [one, two] = [await open(options), await open(options)]
    one.a.n = 10
    delete one.b
    await flush(one)
    two.c = { n: 3 }
    await flush(two)
    same(await open(), { a: { n: 10 }, c: { n: 3 } })
  },
}

/** Runs one promise. `storage` makes an adapter for the same, at first empty, place each time. */
export async function keep(name: string, storage: () => keeplist.StorageAdapter) {
  const lists: any[] = []
  const errors: Error[] = []
  try {
    await { ...promises, ...sharedPromises }[name](async (options) => {
      const list = createList({
        storage: storage(),
        onError: (error) => errors.push(error),
        ...options,
      })
      lists.push(list)
      await ready(list)
      return list
    })
  } finally {
    for (const list of lists) await close(list)
  }
  if (errors.length) throw errors[0]
}
