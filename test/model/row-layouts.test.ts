// Random layouts and edits. The seed is in each test's name.
import { add, close, flush, revert } from 'keeplist'
import { expect, test } from 'vitest'
import { beside } from '../file/support'
import { fileOf, open, randomFrom, textOf } from '../rows/support'

test.each(Array.from({ length: 60 }, (_, seed) => seed))('seed %i', async (seed) => {
  const random = randomFrom(seed * 7919 + 1)
  const pick = <T>(...choices: T[]) => choices[random(choices.length)]
  const [isLines, hasIds, end] = [seed % 2 === 0, seed % 4 < 2, pick('\n', '\r\n')]
  const space = () => pick('', ' ', '\t', isLines ? '  ' : `${end}  `)
  const model = Array.from({ length: 1 + random(8) }, (_, at) => {
    const id = hasIds ? `"id":${space()}${(at * 37) % 11},` : ''
    const rest = `"s"${space()}:${pick('"\\u00e9"', '1.50', '1e2', '[ ]')}`
    const text = `{${space()}${id}"n":${space()}${1000 + at},${space()}${rest}}`
    return { key: String(hasIds ? (at * 37) % 11 : at), text, isNew: false }
  })
  const texts = model.map(({ text }) => text)
  const original = isLines
    ? texts.map((text) => pick('', '', end) + text).join(end) + pick('', end, end + end)
    : `[${texts.map((text) => space() + text).join(',')}${space()}]${pick('', end)}`
  const file = fileOf(pick('', '\ufeff') + original, isLines ? 'rows.jsonl' : 'rows.json')
  const parse = (text: string) =>
    isLines
      ? text
          .split('\n')
          .filter((line) => line.trim())
          .map((line) => JSON.parse(line.trim()))
      : JSON.parse(text.trim())
  const blanks = (text: string) =>
    text
      .trim()
      .split('\n')
      .filter((line) => !line.trim()).length

  const list = open(file)
  for (let step = 0; step < 8; step++) {
    const before = textOf(file)
    const [kind, at] = [
      model.length ? pick('edit', 'edit', 'add', 'delete') : 'add',
      random(model.length),
    ]
    const [row, n] = [model[at], 2000 + step]
    const old = row && `${list[row.key].n}`
    if (kind === 'edit') {
      list[row.key].n = n
      row.text = row.text.replace(old, `${n}`)
    } else if (kind === 'add') {
      const value = hasIds ? { id: 50 - step, n } : { n }
      model.push({ key: add(list, value), text: JSON.stringify(value), isNew: true })
    } else delete list[model.splice(at, 1)[0].key]
    await flush(list)
    const after = textOf(file)
    expect(parse(after)).toEqual(model.map(({ text }) => JSON.parse(text)))
    for (const { text, isNew } of model) if (!isNew) expect(after).toContain(text)
    if (kind === 'edit') expect(after).toBe(before.replace(old, `${n}`))
    if (kind === 'add' && isLines)
      expect(blanks(after)).toBeGreaterThanOrEqual(blanks(before) - +(model.length === 1))
  }
  await close(list)

  const again = open(file)
  revert(again)
  await close(again)
  expect([parse(textOf(file)), beside(file).length]).toEqual([parse(original), 1])
})
