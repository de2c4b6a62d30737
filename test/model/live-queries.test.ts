// Live queries give what `find` gives, whatever changes the lists.
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { SortedList } from '../../src/query/live/sorted-list'
import { open } from '../support/lists'
import { expectWarning } from '../support/warnings'

function randomFrom(seed: number) {
  const below = (count: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
    return Math.floor((seed / 2 ** 32) * count)
  }
  return { below, pick: <T>(items: T[]) => items[below(items.length)] }
}

const KEYS = ['a', 'b', 'c', 'd', 'e', '2', '10']

function play(seed: number) {
  const { below, pick } = randomFrom(seed)
  const lists = [open({}), open({})]
  const [users, posts] = lists
  const steps = lists.map((list) => k.history(list))
  const row = () => ({
    n: below(4),
    name: pick(['é', 'E', 'z']),
    to: pick(KEYS),
    tags: [pick(KEYS)],
  })
  const rows = () => Object.fromEntries([pick(KEYS), pick(KEYS)].map((key) => [key, row()]))
  const edits = [
    (list, key) => (list[key] = row()),
    (list, key) => (list[key] = row()),
    (list, key) => list[key] && (list[key].n = pick([0, 1, 2, null, 'x'])),
    (list, key) => list[key] && (list[key].to = pick(KEYS)),
    (list, key) => list[key]?.tags.push(pick(KEYS)),
    (list, key) => delete list[key],
    (list, key) => (list[key] = list[pick(KEYS)]),
  ]
  const edit = (list) => pick(edits)(list, pick(KEYS))
  const changes = [
    ...edits,
    (list) => k.pending(list, () => edit(list)),
    (list) => pick([k.cancel, k.confirm, k.commit, k.revert])(list),
    (list) => pick([k.load, k.portal, k.init])(list, rows()),
    (list) => steps[lists.indexOf(list)][pick(['undo', 'redo'])](),
    (list) => k.transaction(list, () => [edit(list), check(), edit(list)]),
    (list) => {
      const fail = () => {
        edit(list)
        check()
        throw new Error('Taken back')
      }
      expect(() => k.transaction(list, fail)).toThrow('Taken back')
    },
  ]
  const include = {
    posts: k.hasMany(posts, 'tags', {
      where: { n: { $ne: 0 } },
      sort: { n: -1 },
      include: { author: k.belongsTo(users, 'to') },
    }),
    boss: k.belongsTo(users, 'to', { include: { posts: k.hasMany(posts, 'to') } }),
  }
  const asked: any[][] = [
    [],
    [{ n: { $gte: 1 } }, { sort: { n: -1, tags: 1 }, offset: 1, limit: 2 }],
    [(_, key) => k.isPending(users, key), { sort: { name: 1 }, collation: { locale: 'fr' } }],
    [{ name: { $ne: 'z' } }, { sort: { n: 1 }, limit: 3, include }],
  ]
  const queries = asked.map((args) => k.liveQuery(users, ...args))
  const heard = []
  queries.forEach((query, at) => below(2) && query.subscribe((rows) => (heard[at] = rows)))
  const last = []

  function check() {
    queries.forEach((query, at) => {
      if (!below(3)) return
      const [live, found] = [query.get(), k.find(users, ...asked[at])]
      expect(JSON.stringify(live), `seed ${seed}`).toBe(JSON.stringify(found))
      expect(live.map(k.keyOf), `seed ${seed}`).toEqual(found.map(k.keyOf))
      const print = JSON.stringify([live, live.map(k.keyOf)])
      if (last[at]?.print === print && last[at].step === step) expect(live).toBe(last[at].live)
      last[at] = { print, live, step }
    })
  }

  let step = 0
  for (; step < 80; step++) {
    pick(changes)(pick([users, users, posts]), pick(KEYS))
    heard.forEach((rows, at) => expect(rows, `seed ${seed}`).toEqual(queries[at].get()))
    check()
  }
}

test('live queries equal find under every kind of change', () => {
  expectWarning('BAD_ARGUMENT', 'revert() removed every entry')
  expectWarning('NOT_STORED', 'was edited after it was copied')
  expectWarning('CONFLICT', 'was changed both here and remotely')
  for (let seed = 1; seed <= 60; seed++) play(seed * 7919)
})

test('a sorted list stays in order as its runs split and empty', () => {
  const { below } = randomFrom(1)
  const held = new Set([5, 1, 3])
  const list = new SortedList<number>((a, b) => a - b, [...held])
  const sorted = () => [...held].sort((a, b) => a - b)
  for (let step = 0; step < 6000; step++) {
    const item = below(4000)
    if (held.delete(item)) list.delete(item)
    else if (held.add(item)) list.add(item)
  }
  expect(list.slice()).toEqual(sorted())
  expect(list.slice(300, 1100)).toEqual(sorted().slice(300, 1100))
  for (const item of held) list.delete(item)
  list.add(7)
  expect(list.slice()).toEqual([7])
})
