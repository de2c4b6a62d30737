import fc from 'fast-check'
import { createList, snapshot, stateOf } from 'keeplist'
import old from 'state-clerk'
import { describe, expect, test } from 'vitest'
import Clerk from '../../compat/state-clerk'

const shed = () => ({
  beds: { a: { n: 1 }, b: { n: 2 } },
  tools: [{ n: 1 }, { n: 2 }],
  owner: 'Ida',
})
const violation = expect.objectContaining({ name: 'Invariant Violation' })

describe.each([
  ['a plain object', shed],
  ['a list', () => createList({ initial: shed() })],
])('over %s', (_, make) => {
  test('get takes a key, the first field of an object, or nothing', () => {
    const { get } = new Clerk(make())
    expect([get('beds'), get('beds', 'a'), get('beds', { n: 2, other: 1 })]).toEqual([
      shed().beds,
      { n: 1 },
      { b: { n: 2 } },
    ])
    for (const id of ['z', 'toString', { n: '1' }]) expect(get('beds', id)).toBe(undefined)
    expect([get('tools', { n: 1 }), get('tools', { n: 3 }), get('tools', 0)]).toEqual([
      [{ n: 1 }],
      [],
      [],
    ])
  })

  test('each write returns the resource and leaves the earlier collection as it was', () => {
    const clerk = new Clerk(make())
    const { beds, tools } = clerk.state
    expect(clerk.post('beds', { n: 3 }, 'c')).toEqual({ n: 3 })
    expect(clerk.put('beds', { m: 4 }, 'a')).toEqual({ m: 4 })
    expect(clerk.patch('beds', { n: undefined, m: null }, 'c')).toEqual({ n: 3, m: null })
    expect(clerk.delete('beds', 'b')).toEqual({ n: 2 })
    clerk.post('tools', { n: 3 })
    clerk.put('tools', { n: 4 }, { n: 1 })
    expect(clerk.patch('tools', { m: 1 }, { n: 3 })).toEqual({ n: 3, m: 1 })
    expect(clerk.delete('tools', { n: 2 })).toEqual({ n: 2 })
    expect(clerk.state.beds).toEqual({ a: { m: 4 }, c: { n: 3, m: null } })
    expect(clerk.state.tools).toEqual([{ n: 4 }, { n: 3, m: 1 }])
    expect({ beds, tools, owner: 'Ida' }).toEqual(shed())
  })

  test('put appends to an array when nothing matches', () => {
    const clerk = new Clerk(make())
    clerk.put('tools', { n: 3 }, { n: 9 })
    clerk.put('tools', { n: 4 })
    expect(clerk.get('tools').map(({ n }) => n)).toEqual([1, 2, 3, 4])
  })

  test('misuse throws, a miss gives undefined, and neither changes anything', () => {
    const { state, get, post, put, patch, delete: remove } = new Clerk(make())
    for (const call of [get, post, put, patch, remove])
      for (const name of ['none', 'owner']) expect(() => call(name)).toThrow(violation)
    for (const call of [post, put, patch]) expect(() => call('beds', {})).toThrow(violation)
    for (const call of [put, patch]) expect(() => call('tools', {}, 'a')).toThrow(violation)
    for (const name of ['beds', 'tools']) {
      expect(() => post(name)).toThrow(violation)
      expect([
        remove(name),
        remove(name, 'z'),
        remove(name, { n: 9 }),
        patch(name, {}, { n: 9 }),
      ]).toEqual(Array(4).fill(undefined))
    }
    expect(state).toEqual(shed())
  })

  test('collections are added, read and removed', () => {
    const clerk = new Clerk(make())
    expect([clerk.addCollection('beds'), clerk.addCollection('pots', Array)]).toEqual([{}, []])
    expect([clerk.removeCollection('tools'), clerk.removeCollection('tools')]).toEqual([
      shed().tools,
      undefined,
    ])
    expect([clerk.getCollection('owner'), clerk.getCollection('tools')]).toEqual(['Ida', undefined])
  })

  test('random calls give what the old package gives, but for the deliberate differences', () => {
    const row = fc.record(
      { n: fc.nat(3), m: fc.constantFrom(null, 'x') },
      { requiredKeys: [], noNullPrototype: true },
    )
    const call = fc.tuple(
      fc.constantFrom('get', 'post', 'put', 'patch', 'delete'),
      fc.constantFrom('beds', 'tools', 'beds', 'tools', 'owner', 'none'),
      fc.option(row, { nil: undefined }),
      fc.oneof(fc.constantFrom('a', 'c', 0, null, undefined), row),
    )
    const property = fc.property(fc.array(call, { maxLength: 30, size: 'max' }), (calls) => {
      const [theirs, ours] = [new (old.default ?? old)(shed()), new Clerk(make())]
      for (const [method, name, payload, id] of calls) {
        const field = id && typeof id === 'object' && Object.keys(id)[0]
        const misses =
          field && !Object.values(theirs.state[name] ?? {}).some((one) => one[field] === id[field])
        const differs = {
          'put appends when nothing matches': method === 'put' && name === 'tools' && misses,
          'get gives undefined when nothing matches': method === 'get' && name === 'beds' && misses,
          'post needs a payload for arrays too': method === 'post' && name === 'tools' && !payload,
          'delete always checks the collection':
            method === 'delete' && id == null && /^(owner|none)/.test(name),
          'an undefined resource breaks no later call': method === 'put' && !payload,
        }
        if (Object.values(differs).includes(true)) continue
        const outcome = (clerk) => {
          try {
            return clerk[method](name, ...(/^p/.test(method) ? [payload, id] : [id]))
          } catch (error) {
            return error.name
          }
        }
        expect(outcome(ours)).toEqual(outcome(theirs))
        expect(ours.state).toEqual(theirs.state)
      }
    })
    fc.assert(property, { seed: 6, numRuns: 200 })
  })
})

test('a plain state holds anything, and untouched rows keep their identity', () => {
  const state = { jobs: [{ run: () => 1 }] }
  const [job] = state.jobs
  const url = new URL('https://example.org')
  expect(new Clerk(state).post('jobs', url)).toBe(url)
  expect(state.jobs[0]).toBe(job)
})

test('a list tracks the writes, as the state or as one collection of it', () => {
  const list = createList({ initial: shed() })
  new Clerk(list).post('tools', { n: 3 })
  expect(stateOf(list, 'tools')).toBe('setted')
  const beds = createList({ initial: shed().beds })
  const clerk = new Clerk({ beds })
  clerk.patch('beds', { n: 5 }, 'a')
  expect(clerk.delete('beds', 'b')).toEqual({ n: 2 })
  expect(snapshot(beds)).toEqual({ a: { n: 5 } })
})
