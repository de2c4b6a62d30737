// Random layouts and edits: the values are right, and untouched bytes are untouched.
import fs from 'node:fs'
import fc from 'fast-check'
import { parse, parseTree, type Node } from 'jsonc-parser'
import { close, createList } from 'keeplist'
import { expect, test } from 'vitest'
import { newFile } from '../support/project'

const name = fc.constantFrom('a', 'b', 'id', '10', '2', 'é', 'x"y')
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, 1, 2.5, 'é', '// no', ']', null, true),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(name, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
}))

/** Writes the data with the space, comments, commas and spellings that `pick` chooses. */
function write(data: any, pick: <T>(...choices: T[]) => T, comments: string[]): string {
  const comment = () => `c${comments.push(`c${comments.length + 1}.`)}.`
  const gap = () =>
    pick<() => string>(
      ...['', '', ' ', '\n  ', '\r\n\t'].map((text) => () => text),
      () => `/* ${comment()} */`,
      () => ` // ${comment()}\n`,
    )()
  const text = (string: string) => JSON.stringify(string).replace('é', pick('é', '\\u00e9'))
  if (typeof data === 'number') return pick(`${data}`, data.toFixed(2), data.toExponential())
  if (typeof data === 'string') return text(data)
  if (typeof data !== 'object' || !data) return `${data}`
  const listed = Array.isArray(data)
  const entries = listed
    ? Object.entries(data)
    : pick(Object.entries(data), Object.entries(data).reverse())
  const members = entries.map(
    ([key, child]) =>
      gap() +
      (listed ? '' : `${text(key)}${pick(':', ' : ')}`) +
      write(child, pick, comments) +
      gap(),
  )
  const inside = members.join() + (members.length ? pick('', '', `,${gap()}`) : gap())
  return listed ? `[${inside}]` : `{${inside}}`
}

/** The container that the numbers lead to, and the way there. */
function reach(root: any, picks: number[]) {
  const path: (string | number)[] = []
  let target = root
  for (const pick of picks) {
    const names = Object.keys(target).filter(
      (key) => target[key] && typeof target[key] === 'object',
    )
    const next = names[pick % (names.length + 1)]
    if (next === undefined) break
    path.push(Array.isArray(target) ? +next : next)
    target = target[next]
  }
  return { target, path }
}

const childAt = (node: Node, step: string | number) =>
  typeof step === 'number'
    ? node.children![step]
    : node.children!.find((one) => one.children![0].value === step)!.children![1]

const anyEdit = fc.record({
  picks: fc.array(fc.nat(5), { maxLength: 3 }),
  kind: fc.constantFrom('set', 'remove', 'insert', 'reverse'),
  at: fc.nat(4),
  key: name,
  to: value,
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

test('an edit of any layout gives the right values, and leaves the text around it alone', () =>
  fc.assert(
    fc.asyncProperty(
      fc.dictionary(name, value, { minKeys: 1, noNullPrototype: true }),
      fc.infiniteStream(fc.nat(100)),
      anyEdit,
      async (data, numbers, change) => {
        const pick = (...choices) => choices[numbers.next().value % choices.length]
        const comments: string[] = []
        const before = write(data, pick, comments)
        const file = newFile()
        fs.writeFileSync(file, before)
        const [list, plain] = [
          createList(file, { track: false }),
          parse(before, [], { allowTrailingComma: true }),
        ]
        const { target, path } = reach(plain, change.picks)
        const tree = path.reduce(childAt, parseTree(before, [], { allowTrailingComma: true })!)
        const old = structuredClone(target)
        edit(target, change)
        edit(
          path.reduce((part: any, step) => part[step], list),
          change,
        )
        await close(list)

        const after = fs.readFileSync(file, 'utf8')
        const errors = []
        expect([parse(after, errors, { allowTrailingComma: true }), errors]).toEqual([plain, []])
        expect(after.startsWith(before.slice(0, tree.offset))).toBe(true)
        expect(after.endsWith(before.slice(tree.offset + tree.length))).toBe(true)
        if (Array.isArray(old)) return
        for (const key of Object.keys(old).filter((key) => key !== change.key)) {
          const { offset, length } = childAt(tree, key)
          expect(after).toContain(before.slice(offset, offset + length))
        }
        if (typeof old[change.key] !== 'object')
          for (const one of comments.filter((one) => before.includes(one)))
            expect(after).toContain(one)
      },
    ),
    { seed: 1, numRuns: Number(process.env.RUNS ?? 150) },
  ))
