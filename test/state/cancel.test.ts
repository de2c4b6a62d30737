// `cancel` takes back the pending edit, and nothing that others did to its entry meanwhile.
import fs from 'node:fs'
import * as k from 'keeplist'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { fileOf, ownText, textOf } from '../file/support'
import { open, thrown } from '../support/lists'
import { expectWarning } from '../support/warnings'

const numbers = (count: number) => Array.from({ length: count }, (_, n) => n)
const lines = (data: object) => Object.values(data).map((row) => `${JSON.stringify(row)}\n`)

describe.each<[string, string, (data: object) => string, object?]>([
  ['our own file', 'list.json', ownText],
  ["another program's file", 'list.json', (data) => JSON.stringify(data)],
  ['an array', 'list.json', (data) => JSON.stringify(Object.values(data))],
  ['JSON Lines', 'list.jsonl', (data) => lines(data).join('')],
  [
    'a collection',
    'db.json',
    (data) => JSON.stringify({ users: Object.values(data) }),
    { at: 'users' },
  ],
])('in %s', (_, name, print, options) => {
  describe.each([
    ['a small entry', 2],
    ['a large entry', 2000],
  ])('with %s', (_, size) => {
    const ana = () => ({ id: 'ana', name: 'Ana', paid: 0, tags: ['old'], seen: numbers(size) })

    async function editing() {
      const file = fileOf(print({ ana: ana() }), name)
      const form = open(file, options)
      k.pending(form, () => {
        form.ana.name = 'Draft'
        form.ana.tags.push('draft')
        form.ana.note = 'draft'
      })
      await k.flush(form)
      return [form, file] as const
    }
    const byHand = (file: string, from: string, to: string) =>
      fs.writeFileSync(file, textOf(file).replace(from, to))

    const others: Record<string, (file: string) => unknown> = {
      async 'another list'(file) {
        const other = open(file, options)
        other.ana.paid = 50
        other.ana.tags.unshift('new')
        await k.close(other)
      },
      'an editor'(file) {
        byHand(file, '"paid":0', '"paid":50')
        byHand(file, '"tags":[', '"tags":["new",')
      },
    }

    test.each(
      Object.keys(others).flatMap((who) => [
        [who, 'open'],
        [who, 'closed'],
      ]),
    )('the work of %s stays, while the form is %s', async (who, state) => {
      const [first, file] = await editing()
      if (state === 'closed') await k.close(first)
      await others[who](file)
      const form = state === 'closed' ? open(file, options) : first
      await k.exclusive(form, () => {})
      expect([form.ana.name, k.cancel(form)]).toEqual(['Draft', true])
      await k.close(form)
      const kept = { ...ana(), paid: 50, tags: ['new', 'old'] }
      expect([form.ana, open(file, options).ana]).toEqual([kept, kept])
    })

    test('a pending field that was then set by hand stays', async () => {
      expectWarning('STALE_STATE', 'the states of 1 entry')
      const [first, file] = await editing()
      await k.close(first)
      byHand(file, '"name":"Draft"', '"name":"Bo"')
      const form = open(file, options)
      k.cancel(form)
      expect(form.ana).toEqual({ ...ana(), name: 'Bo' })
    })
  })
})

test.each([2, 2000])('rows that an "at" list adds to %i others stay', async (count) => {
  const posts = numbers(count).map((id) => ({ id, title: 'Old' }))
  const file = fileOf(JSON.stringify({ posts }))
  const whole = open(file)
  k.pending(whole, () => (whole.posts[0].title = 'Draft'))
  await k.flush(whole)
  const rows = open(file, { at: 'posts' })
  k.add(rows, { id: -1, title: 'New' })
  await k.close(rows)
  await k.exclusive(whole, () => k.cancel(whole))
  expect(whole.posts).toEqual([...posts, { id: -1, title: 'New' }])
})

test('an entry that another list deleted, made anew or edited after a pending add is left so', async () => {
  const file = fileOf(ownText({ edited: { n: 0 }, deleted: { n: 0 } }))
  const form = open(file)
  k.pending(form, () => (form.edited.n++, delete form.deleted, (form.added = { n: 0 })))
  const other = open(file)
  delete other.edited
  other.deleted = { m: 1 }
  other.added.n++
  await k.flush(other)
  await k.exclusive(form, () => k.cancel(form))
  expect(form).toEqual({ deleted: { m: 1 }, added: { n: 1 } })
})

test("an edit beside another's pending one is a change, which the schema checks and a cancel leaves settled", async () => {
  const file = fileOf(ownText({ ana: { name: 'Ana', paid: 0 } }))
  const schema = v.object({ name: v.pipe(v.string(), v.nonEmpty()), paid: v.number() })
  const form = open(file, { schema })
  k.pending(form, () => (form.ana.name = ''))
  const other = open(file, { schema, debounce: 60_000 })
  expect(thrown(() => (other.ana.paid = 'all')).code).toBe('INVALID')
  other.ana.paid = 50
  expect(k.changes(other)[0].value).toEqual({ name: 'Ana', paid: 50 })
  k.cancel(form)
  await k.flush(form)
  await k.flush(other)
  expect([other.ana, k.isPending(other)]).toEqual([{ name: 'Ana', paid: 50 }, false])
})

test('a reopened form goes on with its pending edit once it has added to it', async () => {
  const file = fileOf(ownText({ ana: { name: 'Ana', born: new Date(0).toJSON() } }))
  const first = open(file)
  k.pending(first, () => (first.ana.born = new Date(5)))
  await k.close(first)
  const form = open(file)
  k.pending(form, () => (form.ana.name = 'A'))
  form.ana.name += 'b'
  k.cancel(form)
  expect(form.ana).toEqual({ name: 'Ana', born: new Date(0).toJSON() })
})

describe('a cancel by a list that is behind', () => {
  /** Two lists that have the saved pending edit, and take in nothing more until they save. */
  async function drafting(edit: (ana: any) => unknown) {
    const file = fileOf(ownText({ ana: { name: 'Ana', tags: ['old'] } }))
    const options = { debounce: 60_000, onWarning: (warning) => expect.soft(warning).toBeFalsy() }
    const form = open(file, options)
    k.pending(form, () => edit(form.ana))
    await k.flush(form)
    return [form, open(file, options)]
  }

  test('keeps what another list set in the pending field', async () => {
    const [form, other] = await drafting((ana) => (ana.name = 'Draft'))
    other.ana.name = 'Bo'
    k.cancel(form)
    for (const list of [other, form]) await k.flush(list)
    expect([form.ana.name, k.isPending(form)]).toEqual(['Bo', false])
  })

  test('leaves pending what was added to the edit meanwhile', async () => {
    const [form, other] = await drafting((ana) => (ana.name = 'Draft'))
    k.cancel(other)
    form.ana.age = 5
    for (const list of [form, other]) await k.flush(list)
    expect([other.ana, k.frozen(other, 'ana')]).toEqual([
      { name: 'Ana', tags: ['old'], age: 5 },
      { name: 'Ana', tags: ['old'] },
    ])
  })

  test('puts an item back once, though another list cancels too', async () => {
    const lists = await drafting((ana) => ana.tags.pop())
    for (const list of lists) k.cancel(list)
    for (const list of lists) await k.flush(list)
    expect(lists[1].ana.tags).toEqual(['old'])
  })

  test('keeps once an item of the pending edit that two other lists have edited', async () => {
    const file = fileOf(ownText({ ana: { pets: [] } }))
    const form = open(file)
    k.pending(form, () => form.ana.pets.push({ name: 'Rex' }))
    const [one, two] = [0, 1].map(() => open(file, { debounce: 60_000 }))
    one.ana.pets[0].age = 3
    two.ana.pets[0].fed = true
    for (const list of [one, two]) await k.flush(list)
    k.cancel(two)
    expect(two.ana.pets).toEqual([{ name: 'Rex', age: 3, fed: true }])
  })
})
