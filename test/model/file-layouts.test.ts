// Random layouts and edits: the values are right, and untouched bytes are untouched.
import fc from 'fast-check'
import JSON5 from 'json5'
import { close, createList, revert } from 'keeplist'
import { expect, test } from 'vitest'
import { fileOf, textOf } from '../file/support'
import { NAMES, SCALARS, write, type Dialect, type Place } from '../file/texts'

const name = fc.constantFrom(...NAMES)
const valueOf = (scalars: unknown[]) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...scalars),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.dictionary(name, tie('value'), { maxKeys: 4, noNullPrototype: true }),
    ),
  })).value

/** The container that the numbers lead to, and the way there. */
function reach(root: any, picks: number[]) {
  const path: string[] = []
  let target = root
  for (const pick of picks) {
    const names = Object.keys(target).filter(
      (key) => target[key] && typeof target[key] === 'object',
    )
    const next = names[pick % (names.length + 1)]
    if (next === undefined) break
    path.push(next)
    target = target[next]
  }
  return { target, path }
}

const anyEdit = fc.record({
  picks: fc.array(fc.nat(5), { maxLength: 3 }),
  kind: fc.constantFrom('set', 'remove', 'insert', 'reverse'),
  at: fc.nat(4),
  key: name,
  to: valueOf(SCALARS),
})

function edit(target: any, { kind, at, key, to }: any) {
  if (!Array.isArray(target))
    return kind === 'remove' ? delete target[key] : (target[key] = structuredClone(to))
  if (kind === 'reverse') target.reverse()
  else
    target.splice(
      at % (target.length + 1),
      kind === 'insert' ? 0 : 1,
      ...(kind === 'remove' ? [] : [structuredClone(to)]),
    )
}

const commentsIn = (text: string) => text.match(/c\d+\./g) ?? []

test.each<[Dialect, unknown[]]>([
  ['jsonc', SCALARS],
  ['json5', [...SCALARS, NaN]],
  ['plain', [...SCALARS, NaN, -Infinity]],
])(
  'an edit of any %s layout gives the right values, and leaves the text around it alone',
  (dialect, scalars) =>
    fc.assert(
      fc.asyncProperty(
        fc.dictionary(name, valueOf(scalars), { minKeys: 1, noNullPrototype: true }),
        fc.infiniteStream(fc.nat(100)),
        anyEdit,
        async (data, numbers, change) => {
          const pick = (...choices) => choices[numbers.next().value % choices.length]
          const places = new Map<string, Place>()
          const before = write(data, pick, dialect, places)
          const file = fileOf(before)
          const [list, plain] = [createList(file), JSON5.parse(before)]
          const { target, path } = reach(plain, change.picks)
          const old = structuredClone(target)
          edit(target, change)
          edit(
            path.reduce((part: any, step) => part[step], list),
            change,
          )
          await close(list)

          const after = textOf(file)
          expect(JSON5.parse(after)).toEqual(plain)
          const { start, end } = places.get(path.join('/'))!
          expect(after.startsWith(before.slice(0, start))).toBe(true)
          expect(after.endsWith(before.slice(end))).toBe(true)
          if (Array.isArray(old)) return
          const placeOf = (key: string) => places.get([...path, key].join('/'))
          for (const key of Object.keys(old).filter((key) => key !== change.key))
            expect(after).toContain(before.slice(placeOf(key)!.start, placeOf(key)!.end))

          // Only comments inside the changed value may go, and those on the lines of a removed one.
          let { start: from = 0, end: to = 0 } = placeOf(change.key) ?? {}
          if (to && change.kind === 'remove')
            [from, to] = [before.lastIndexOf('\n', from) + 1, `${before}\n`.indexOf('\n', to)]
          for (const comment of commentsIn(before.slice(0, from) + before.slice(to)))
            expect(after).toContain(comment)
          if (!to || change.kind !== 'remove') return

          const again = createList(file)
          revert(again)
          await close(again)
          expect(JSON5.parse(textOf(file))).toEqual(JSON5.parse(before))
          expect(commentsIn(textOf(file)).sort()).toEqual(commentsIn(before).sort())
          const removed = placeOf(change.key)!
          expect(textOf(file)).toContain(before.slice(removed.start, removed.end))
        },
      ),
      { seed: 1, numRuns: Number(process.env.RUNS ?? 80) },
    ),
)
