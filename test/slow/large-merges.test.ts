import { describe, expect, test } from 'vitest'
import { merge } from '../../src/values/merge'

describe('100,000 items', () => {
  const SIZE = 100_000
  const many = (item: (at: number) => unknown) => Array.from({ length: SIZE }, (_, at) => item(at))
  const shuffled = (at: number) => (at * 7919) % SIZE
  const gives = (base: unknown, ours: unknown, theirs: unknown, result: unknown) =>
    expect(JSON.stringify(merge(base, ours, theirs)) === JSON.stringify(result)).toBe(true)

  test('a few edits among shared items all hold', () => {
    const base = many((at) => ({ at }))
    const edit = (items: unknown[]) => items.with(10, { at: 'a' }).with(90_000, { at: 'b' })
    gives(base, edit(base), [...base.slice(1), 't'], [...edit(base).slice(1), 't'])
  })

  test('edits among equal items keep their places', () => {
    const marked = (...rests: number[]) => many((at) => ({ n: +rests.includes(at % 50) }))
    gives(marked(), marked(1), marked(7), marked(1, 7))
  })

  test('a shuffle holds with edits of the other side', () => {
    const edited = (at: number) => ({ at, seen: at % 9 === 0 })
    const plain = (at: number) => ({ at, seen: false })
    gives(
      many(plain),
      many((at) => plain(shuffled(at))),
      many(edited),
      many((at) => edited(shuffled(at))),
    )
  })

  test.each(['id', 'name'])('both sides can change every item, known by its %s', (key) => {
    const version = (x: number, y: number) => many((at) => ({ [key]: at, x, y }))
    gives(version(0, 0), version(1, 0).slice(1), version(0, 1), version(1, 1).slice(1))
  })
})
