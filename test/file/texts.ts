// Seeded data, and texts of it in every layout and spelling that JSON5 allows.
export function randomFrom(seed: number) {
  seed = Math.imul(seed + 1, 0x9e3779b1)
  const below = (limit: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
    return Math.floor((seed / 2 ** 32) * limit)
  }
  return { below, pick: <T>(...choices: T[]) => choices[below(choices.length)] }
}

export type Random = ReturnType<typeof randomFrom>
export type Pick = Random['pick']

export const NAMES = ['a', 'b', 'id', '10', '2', 'é', 'x"y', "it's", '$_']
export const SCALARS = [0, 1, 0.5, 255, -2.5, 'é', '// no', ']', `"'`, '\\\n', null, true]

export function dataOf(random: Random, depth: number, scalars: unknown[] = SCALARS): any {
  const kind = depth ? random.pick('object', 'object', 'array', 'scalar') : 'scalar'
  if (kind === 'scalar') return random.pick(...scalars)
  const children = Array.from({ length: random.below(5) }, () => dataOf(random, depth - 1, scalars))
  if (kind === 'array') return children
  return Object.fromEntries(children.map((child) => [random.pick(...NAMES), child]))
}

/** `plain` is JSON on one line, `jsonc` adds line breaks, comments and trailing commas. */
export type Dialect = 'plain' | 'jsonc' | 'json5'

/** Writes the data with the space, comments, commas and spellings that `pick` chooses. */
export function write(data: any, pick: Pick, dialect: Dialect, comments: string[] = []): string {
  const only5 = <T>(...choices: T[]) => (dialect === 'json5' ? choices : [])
  const comment = () => `c${comments.push(`c${comments.length + 1}.`)}.`
  const gap = () =>
    dialect === 'plain'
      ? pick('', ' ')
      : pick<() => string>(
          ...['', '', ' ', '\n  ', '\r\n\t', ...only5('\u00a0')].map((text) => () => text),
          () => `/* ${comment()} ' */`,
          () => ` // ${comment()} "\n`,
        )()
  const text = (string: string) =>
    pick(
      JSON.stringify(string),
      ...only5(`'${pick('', '\\\n')}${JSON.stringify(string).slice(1, -1).replace(/'/g, "\\'")}'`),
    ).replace('é', pick('é', '\\u00e9', ...only5('\\xe9')))
  const key = (name: string) => pick(text(name), ...(/^[a-zé$_]+$/.test(name) ? only5(name) : []))
  if (typeof data === 'number' && Number.isFinite(data)) {
    const whole = Number.isInteger(data) && data >= 0 ? [`0x${data.toString(16)}`, `${data}.`] : []
    const others = only5(`${data}`.replace(/^0\./, '.').replace(/^(?!-)/, '+'), ...whole)
    return pick(`${data}`, data.toFixed(2), data.toExponential(), ...others)
  }
  if (typeof data === 'string') return text(data)
  if (typeof data !== 'object' || !data) return `${data}`
  const listed = Array.isArray(data)
  const entries = listed
    ? Object.entries(data)
    : pick(Object.entries(data), Object.entries(data).reverse())
  const members = entries.map(
    ([name, child]) =>
      gap() +
      (listed ? '' : key(name) + pick(':', ' : ')) +
      write(child, pick, dialect, comments) +
      gap(),
  )
  const end = members.length && dialect !== 'plain' ? pick('', '', `,${gap()}`) : ''
  const inside = members.length ? members.join() + end : gap()
  return listed ? `[${inside}]` : `{${inside}}`
}
