// An item that a program holds stays that item, or leaves the list. It never becomes another.
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { expectWarning } from '../support/warnings'

const line = (id: string, count = 1) => ({ count, id })

test.each<[string, (list, b) => unknown, object[]]>([
  [
    'a cancelled shift and edit',
    (list, b) => (k.pending(list, () => (list.cart.shift(), b.count++)), k.cancel(list)),
    [line('a'), line('b', 9)],
  ],
  [
    'an undone reverse and edit',
    (list, b) => {
      const steps = k.history(list)
      list.cart.reverse()
      b.count++
      steps.undo()
    },
    [line('a'), line('b', 9)],
  ],
  [
    'rows that insert an item and change it',
    (list) => k.load(list, { cart: [line('new'), line('a', 5), line('b', 2)] }),
    [line('new'), line('a', 5), line('b', 9)],
  ],
  [
    'rows that remove it and change its neighbours',
    (list) => k.load(list, { cart: [line('new'), line('other'), line('a', 5)] }),
    [line('new'), line('other'), line('a', 5)],
  ],
  [
    'rows that put another id in its place',
    (list) => k.load(list, { cart: [line('a'), line('c', 3)] }),
    [line('a'), line('c', 3)],
  ],
])('a held item after %s', (_, change, expected) => {
  if (!expected.some(({ count }: any) => count === 9))
    expectWarning('NOT_STORED', 'was written to after it was replaced or deleted')
  const list = open({ initial: { cart: [line('a'), line('b')] } })
  const b = list.cart[1]
  change(list, b)
  b.count = 9
  expect(list.cart).toEqual(expected)
})

test('a value that other items have too does not tell which item is held', () => {
  const list = open({ initial: { cart: ['a', 'b'].map((sku) => ({ count: 1, sku })) } })
  const [a] = list.cart
  k.load(list, { cart: ['new', 'a', 'b'].map((sku) => ({ count: sku === 'a' ? 2 : 1, sku })) })
  expect([a.sku, list.cart.indexOf(a)]).toEqual(['a', 1])
})

test('a flag does not tell which item is held', () => {
  const task = (done: boolean, text: string) => ({ done, text })
  const list = open({ initial: { tasks: [task(true, 'milk'), task(false, 'eggs')] } })
  const [, eggs] = list.tasks
  k.load(list, { tasks: [task(true, 'eggs')] })
  expect(list.tasks[0]).toBe(eggs)
})

test('a held item that moves among equal ones is followed', () => {
  const { queue } = open({ initial: { queue: { now: { n: 0 }, next: [{ n: 0 }, { n: 0 }] } } })
  const [first] = queue.next
  queue.next.reverse()
  queue.now = queue.next.pop()
  first.n = 1
  expect(queue).toEqual({ now: { n: 1 }, next: [{ n: 0 }] })
})
