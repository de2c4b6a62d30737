// The fast path against the full reader, which a comment at the end calls for.
import { expect, test } from 'vitest'
import { readText } from '../../node/file/json'
import { quickMembers } from '../../node/file/json/quick'
import { randomFrom, type Random } from './texts'

const RUNS = Number(process.env.RUNS ?? 300)

const NUMBERS = [
  ...['1', '-2.50', '1e21', '1E+100', '1.5e-300', '0.30000000000000004', '0.10000000000000001'],
  ...['9007199254740992', '9007199254740993', '-12345678901234567890', '1.00000000000000000001'],
  ...['1e400', '-1e-400', '1.2345678e-320', '1e0000000000000000400', '0.00000000000001e-310'],
  '123456789012345678901234567890e-100',
]
const KEYS = ['a', '\\u0061', 'b', 'c', 'd', '7', '2', '__proto__', '\\":', 'é', '']

function textOf(random: Random, depth: number, kind = random.below(depth ? 5 : 3)): string {
  const { pick, below } = random
  const space = () => pick('', '', ' ', '\r\n', '\t')
  const some = (make: () => string) => Array.from({ length: below(4) }, make).join(`${space()},`)
  const child = () => space() + textOf(random, depth - 1)
  if (kind === 0) return pick('1', 'null', pick(...NUMBERS))
  if (kind === 1) return `"${pick('', 'at 12:30', 'a : b', '\\": 1', '\\\\', '}')}"`
  if (kind === 2) return `"${pick('', 'n ', '[')}${pick(...NUMBERS)}${pick('', ',', 'x')}"`
  if (kind === 3) return `[${some(child)}]`
  return `{${some(() => `"${pick(...KEYS)}"${space()}:${child()}`)}}`
}

function outcomeOf(text: string): unknown {
  try {
    const { data, depth, extras } = readText('a', Buffer.from(text))
    return { data, depth, bigInts: extras.bigInts, decimals: extras.decimals }
  } catch (error) {
    return (error as Error).message
  }
}

/** The object with so many other members first that it is parsed as an array. */
const FILLING = Array.from({ length: 20 }, (_, n) => `"k${n}": 0,`).join('')
const widened = (object: string) => `{${FILLING}"long": "${'x'.repeat(70_000)}", ${object.slice(1)}`

test('repeated keys and long numbers come out as the full reader has them', () => {
  for (let seed = 0; seed < RUNS * 4; seed++) {
    const random = randomFrom(seed)
    let text = textOf(random, 3, random.pick(3, 4, 4))
    if (seed % 10 === 0 && text.startsWith('{"')) text = widened(text)
    expect(outcomeOf(text), `seed ${seed}`).toEqual(outcomeOf(`${text} //`))
  }
})

test('strings that look like keys or long numbers keep a text on the fast path', () => {
  const data = { id: 'no. 12345678901234567890, or 1e999', note: '"a": 1', n: 1 / 3 }
  expect(quickMembers(Buffer.from(JSON.stringify(data)))?.data).toEqual(Object.entries(data).flat())
})

test.each(['{"a":"}"]', '{"a":1,"b",2}', '{"a":1:"b",2}', '{"a",1}', '{"a":1}]', '{"k3":1}'])(
  'an object with very many keys that ends in %s is refused, and its bytes stay',
  (end) => {
    const bytes = Buffer.from(widened(end))
    expect(() => readText('a', bytes)).toThrow(/^line 1: /)
    expect(String(bytes)).toBe(widened(end))
  },
)
