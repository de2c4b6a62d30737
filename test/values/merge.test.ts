import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { deepFreeze } from '../../src/values/freeze'
import { merge, type Clash } from '../../src/values/merge'

/** The arguments are frozen, so every test also shows that they are left alone. */
function run(base: unknown, ours: unknown, theirs: unknown, whole = false) {
  const clashes: Clash[] = []
  deepFreeze([base, ours, theirs])
  const result: any = merge(base, ours, theirs, {
    decide: (clash) => (clashes.push(clash), clash.merged),
    wholeCollections: whole,
  })
  return { result, clashes, lost: clashes.filter(({ lost }) => lost).map(({ field }) => field) }
}

type Case = [
  promise: string,
  base: unknown,
  ours: unknown,
  theirs: unknown,
  result: unknown,
  lost?: string[],
]

function promises(cases: Case[]): void {
  for (const [promise, base, ours, theirs, result, lost = []] of cases) {
    test(promise, () => {
      const found = run(base, ours, theirs)
      expect(found.result).toStrictEqual(result)
      expect(found.lost).toEqual(lost)
    })
  }
}

const none = undefined
const map = (fields: object) => new Map(Object.entries(fields))
const set = (...members: unknown[]) => new Set(members)

describe('objects', () => {
  // prettier-ignore
  promises([
    ['edits of different fields both hold', { a: { x: 1, y: 1 } }, { a: { x: 2, y: 1 } }, { a: { x: 1 } }, { a: { x: 2 } }],
    ['ours wins a field that both changed', { a: { b: 'x' } }, { a: { b: 'o' } }, { a: { b: 't' } }, { a: { b: 'o' } }, ['a.b']],
    ['the same new value is no clash', { a: 'x', d: new Date(0) }, { a: 'y', d: new Date(1) }, { a: 'y', d: new Date(1) }, { a: 'y', d: new Date(1) }],
    ['the same new number is a lost increment', { a: { n: 1, b: 1n } }, { a: { n: 2, b: 2n } }, { a: { n: 2, b: 2n } }, { a: { n: 2, b: 2n } }, ['a.n', 'a.b']],
    ['a number that both deleted is no clash', { n: 1 }, {}, {}, {}],
    ['an unchanged NaN is no change', { n: NaN }, { n: NaN, a: 1 }, { n: 1 }, { n: 1, a: 1 }],
    ['our delete wins over their edit', { a: { x: 1 } }, {}, { a: { x: 2 } }, {}, ['a']],
    ['our edit wins over their delete', { x: 1 }, { x: 2 }, none, { x: 2 }, ['']],
    ['values of different kinds do not mix', [1], [1, 2], set(1), [1, 2], ['']],
    ['two adds merge while they agree', none, { n: 1, a: 1 }, { n: 1, b: 1 }, { n: 1, a: 1, b: 1 }],
    ['an add that disagrees wins whole', none, { name: 'Bo' }, { name: 'Ana', admin: true }, { name: 'Bo' }, ['']],
    ['a deep disagreement decides the whole add', {}, { u: { a: { b: 1 } } }, { u: { a: { b: 2 }, c: 1 } }, { u: { a: { b: 1 } } }, ['u']],
    ['two objects in place of null are two adds', null, { name: 'Bo' }, { name: 'Ana', admin: true }, { name: 'Bo' }, ['']],
    ['added collections merge, and equal ones stay single', none, { a: ['o'], b: ['x'] }, { a: ['t'], b: ['x'] }, { a: ['t', 'o'], b: ['x'] }],
  ])

  test('their fields come first, and __proto__ is a field like any other', () => {
    const { result } = run({}, JSON.parse('{"__proto__":{"x":1},"a":1}'), { b: 1 })
    expect(Object.keys(result)).toEqual(['b', '__proto__', 'a'])
  })

  test('the result shares the parts that one side changed', () => {
    const [a, b] = [{ x: 1 }, [1]]
    const { result } = run({ a: {}, b: [] }, { a, b: [] }, { a: {}, b })
    expect(result.a).toBe(a)
    expect(result.b).toBe(b)
  })
})

describe('Maps and Sets', () => {
  // prettier-ignore
  promises([
    ['Maps merge by key', map({ a: { x: 1 }, b: 1 }), map({ a: { x: 2 }, c: 1 }), map({ a: { x: 1, y: 1 }, b: 1 }), map({ a: { x: 2, y: 1 }, c: 1 })],
    ['a Map entry is named by its key', new Map([[7, 'a']]), new Map(), new Map([[7, 'b']]), new Map(), ['7']],
    ['Sets merge by member', set(1, 2), set(2, 3, '3', 3n), set(1, 3, 4), set(3, 4, '3', 3n)],
    ['object members go by content', set({ a: 1, b: 2 }), set({ c: 1 }), set({ b: 2, a: 1 }, { c: 1 }), set({ c: 1 })],
    ['object keys go by content', new Map(), new Map([[{ a: 1, b: 2 }, { x: 1 }]]), new Map([[{ b: 2, a: 1 }, { y: 1 }]]), new Map([[{ a: 1, b: 2 }, { x: 1, y: 1 }]])],
  ])
})

describe('arrays', () => {
  const letters = (promise: string, versions: string, lost?: string[]): Case => {
    const [base, ours, theirs, result] = versions.split(' ').map((text) => [...text])
    return [promise, base, ours, theirs, result, lost]
  }
  const [a, b, c] = ['a', 'b', 'c'].map((text) => ({ text, done: false, rank: 1 }))
  const zero = { n: 0 }

  // prettier-ignore
  promises([
    letters('both pushes stay, theirs first', 'a ao at ato'),
    letters('equal pushes both stay', 'x xx xx xxx'),
    letters('an insert keeps its neighbours', 'abc aobc abtc aobtc'),
    letters('an insert outlives its neighbours', 'abcd abocd ad aod'),
    letters('an item that both removed goes once', 'axxb axb axb axb'),
    letters('the right one of equal items is removed', 'axbxcxd AxbcxD axbxtcxd AxbtcxD'),
    letters('our reorder holds with their removal, edit and push', 'abcde edcba acDet eDcat'),
    letters('their reorder holds with our edit', 'abc aBc cba cBa'),
    letters('the same reorder is no clash', 'abc cab cabt cabt'),
    letters('ours wins when both reorder', 'abc cab bact cabt', ['']),
    letters('a queue keeps both pushes', 'abc bco bct bcto'),
    letters('a queue keeps pushes of items that it holds', 'abc bcb bct bctb'),
    letters('a queue keeps pushes after several shifts', 'abc cop bct ctop'),
    letters('a clash is named by the index in ours', 'abc xyabO abT xyabO', ['4']),
    ['a queue of numbers keeps equal pushes', [1, 2], [2, 3], [2, 3], [2, 3, 3]],
    ['a queue of objects keeps both pushes', [a, b], [b, c], [b, zero], [b, zero, c]],
    ['a tuple merges by position', [1, 2], [5, 2], [1, 6], [5, 6]],
    ['a tuple clashes by position', [1, 2], [3, 4], [5, 6], [3, 4], ['0', '1']],
    ['equal counters keep their places', [0, 0, 0, 0], [0, 1, 0, 1], [1, 0, 0, 1], [1, 1, 0, 1], ['3']],
    ['a counter that reaches the value of another has not moved', [1, 0, 0, 2], [2, 0, 0, 3], [1, 0, 0, 3], [2, 0, 0, 3], ['3']],
    ['equal objects keep their places', [zero, zero, zero], [{ n: 1 }, { n: 1 }, zero], [zero, { n: 1 }, { n: 2 }], [{ n: 1 }, { n: 1 }, { n: 2 }], ['1.n']],
    ['two edits of an item without id both hold', [a, b], [a, { ...b, done: true }], [a, { ...b, rank: 2 }], [a, { ...b, done: true, rank: 2 }]],
    ['an edited item is found beside a removed one', [a, b], [{ ...b, done: true }], [a, { ...b, rank: 2 }], [{ ...b, done: true, rank: 2 }]],
    ['an edited item is found beside a moved one', [a, b, c], [c, { ...a, done: true }, b], [{ ...a, rank: 2 }, b, c], [c, { ...a, done: true, rank: 2 }, b]],
    ['our removal wins over their edit', [a, b], [a], [a, { ...b, rank: 2 }], [a], ['1']],
    ['our edit wins over their removal', [a, b], [{ ...a, rank: 2 }, b], [b], [{ ...a, rank: 2 }, b], ['0']],
    ['an id follows an item that moved and changed', [{ id: 1 }, { id: 2 }], [{ id: 2 }, { id: 1, a: 1 }], [{ id: 1, b: 1 }, { id: 2 }], [{ id: 2 }, { id: 1, a: 1, b: 1 }]],
    ['another id is another item', [{ _id: 1 }], [{ _id: 2 }], [{ _id: 3 }], [{ _id: 3 }, { _id: 2 }]],
    ['an id that both added is one item', [], ['o', { id: 0, a: 1 }], [{ id: 0, b: 1 }], ['o', { id: 0, a: 1, b: 1 }]],
    ['an added item that disagrees wins whole', [], [{ id: 1, name: 'Bo' }], [{ id: 1, name: 'Ana', admin: true }], [{ id: 1, name: 'Bo' }], ['0']],
    ['an id that one side added twice stays twice', [], [{ id: 1, a: 1 }, { id: 1, a: 2 }], ['t'], ['t', { id: 1, a: 1 }, { id: 1, a: 2 }]],
  ])
})

describe('decide', () => {
  test('gives what is kept, so counters can add up', () => {
    const add = ({ local, remote, original }: any) => local + remote - original
    expect(merge({ n: [1, 7] }, { n: [2, 7] }, { n: [2, 7] }, { decide: add })).toEqual({
      n: [3, 7],
    })
  })

  test('removes a field, entry or item by returning undefined', () => {
    const [base, ours, theirs] = ['a', 'b', 'c'].map((x) => ({ x, list: [x], map: map({ x }) }))
    expect(merge(base, ours, theirs, { decide: () => none })).toStrictEqual({
      list: [],
      map: map({}),
    })
  })

  test('is asked once about a whole collection, and told whether anything in it was lost', () => {
    const [base, ours, theirs] = [0, 1, 2].map((n) => ({ list: [{ id: 1, n: [n] }], set: set(n) }))
    expect(run(base, ours, theirs, true).clashes).toEqual([
      {
        path: ['list'],
        field: 'list',
        original: base.list,
        local: ours.list,
        remote: theirs.list,
        merged: ours.list,
        lost: true,
      },
      {
        path: ['set'],
        field: 'set',
        original: base.set,
        local: ours.set,
        remote: theirs.set,
        merged: set(2, 1),
        lost: false,
      },
    ])
  })

  test('is not asked about a whole collection in which both made the same removal', () => {
    expect(run(['a', 'b'], ['a'], ['a'], true).clashes).toEqual([])
  })
})

describe('random edits', () => {
  const edits = fc.array(
    fc.record({
      kind: fc.constantFrom('insert', 'remove', 'move', 'x', 'y'),
      at: fc.nat(20),
      to: fc.nat(20),
    }),
    { maxLength: 6 },
  )

  test('every edit is in the result or reported as lost', () => {
    const base = [0, 1, 2, 3, 4].map((id) => ({ id: `${id}`, x: '', y: '' }))
    const find = (items: any[], id: string) => items.find((item) => item.id === id)
    const property = fc.property(edits, edits, (...scripts) => {
      const [ours, theirs] = scripts.map((script, side) => {
        const items: any[] = structuredClone(base)
        script.forEach(({ kind, at, to }, step) => {
          const mark = `${side}:${step}`
          at %= items.length
          if (kind === 'insert' || !items.length) items.splice(to, 0, { id: mark })
          else if (kind === 'remove') items.splice(at, 1)
          else if (kind === 'move') items.splice(to % items.length, 0, ...items.splice(at, 1))
          else items[at][kind] = mark
        })
        return items
      })
      const { result, clashes, lost } = run(base, ours, theirs)
      const reported = (value: unknown) =>
        clashes.some(({ local, remote }) => value === local || value === remote)
      const order = (items: any[]) =>
        items.map(({ id }) => id).filter((id) => [base, ours, theirs].every((all) => find(all, id)))

      expect(new Set(result.map(({ id }: any) => id)).size).toBe(result.length)
      for (const side of [ours, theirs]) {
        for (const { id } of base) {
          if (!find(side, id) && find(result, id)) expect(reported(find(ours, id))).toBe(true)
        }
        for (const item of side) {
          for (const name of Object.keys(item)) {
            const holders = [base, result].map((all) => find(all, item.id)?.[name])
            expect(holders.includes(item[name]) || reported(item) || reported(item[name])).toBe(
              true,
            )
          }
        }
        if (`${order(side)}` !== `${order(base)}` && (side === ours || !lost.includes(''))) {
          expect(order(result)).toEqual(order(side))
        }
      }
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })

  test('no new item vanishes unreported among equal items without ids', () => {
    const base = fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 8 })
    const property = fc.property(base, edits, edits, (base, ...scripts) => {
      const [ours, theirs] = scripts.map((script, side) => {
        const items: string[] = [...base]
        script.forEach(({ kind, at, to }, step) => {
          const removed = kind === 'insert' ? [] : items.splice(at % items.length, 1)
          if (kind === 'move') items.splice(to % 8, 0, ...removed)
          else if (kind !== 'remove') items.splice(at % 8, 0, `${side}:${step}`)
        })
        return items
      })
      const { result, clashes } = run(base, ours, theirs)
      const all = [...result, ...clashes.map(({ remote }) => remote)]
      for (const mark of [...ours, ...theirs].filter((item) => item.includes(':'))) {
        expect(all.filter((item) => item === mark)).toHaveLength(1)
      }
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })
})
