// A decimal that is longer than a double keeps its digits wherever its value goes.
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { beside, fileOf, textOf } from './support'

const PI = '3.14159265358979323846'

test.each<[string, string, (list: any) => unknown, string]>([
  [
    'a row moves to another array',
    `{"a": [{"x": ${PI}}], "b": []}`,
    (list) => list.b.push(list.a.pop()),
    `{"a": [], "b": [{"x": ${PI}}]}`,
  ],
  [
    'a key is renamed',
    `{"a": ${PI}, "n": 1}`,
    (list) => ((list.b = list.a), delete list.a),
    `{"n": 1, "b": ${PI}}`,
  ],
  [
    'a short number equals a long one',
    '{"a": 0.10000000000000001}',
    (list) => (list.b = 0.1),
    '{"a": 0.10000000000000001, "b": 0.1}',
  ],
  [
    'a long decimal is changed',
    `{"a": ${PI}, "b": ${PI}}`,
    (list) => (list.a = 3),
    `{"a": 3, "b": ${PI}}`,
  ],
])('%s', async (_, before, edit, after) => {
  const file = fileOf(before)
  const list = open(file)
  edit(list)
  await k.flush(list)
  expect(textOf(file)).toBe(after)
})

test.each([
  ['an object', 'data.json', `{"1": {"x": ${PI}}, "2": {"x": 1}}`, {}],
  ['an array', 'data.json', `[{"id": 1, "x": ${PI}}, {"id": 2}]`, {}],
  ['JSON Lines', 'data.jsonl', `{"id": 1, "x": ${PI}}\n{"id": 2}\n`, {}],
  ['a collection', 'data.json', `{"rows": [{"id": 1, "x": ${PI}}, {"id": 2}]}`, { at: 'rows' }],
])('a delete in %s is reverted after a reopening', async (_, name, text, options) => {
  const file = fileOf(text, name)
  const first = open(file, options)
  delete first[1]
  await k.close(first)
  expect(textOf(file)).not.toContain(PI)

  const second = open(file, options)
  k.revert(second)
  await k.close(second)
  expect(textOf(file)).toContain(PI)
  expect(beside(file)).toEqual([name])
})

test('the digits of a deleted decimal go with the commit', async () => {
  const file = fileOf(`{"a": ${PI}, "b": 1}`, 'data.json')
  const list = open(file)
  delete list.a
  await k.flush(list)
  list.b = 2
  k.commit(list, 'a')
  await k.close(list)
  expect(textOf(file) + textOf(`${file}.keeplist`)).not.toContain('3.14')
})
