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

/** Where a value lies in a text. */
export interface Place {
  start: number
  end: number
}

/**
 * Writes the data with the space, comments, commas and spellings that `pick` chooses. `places` gets
 * each value's place, by its keys joined with slashes.
 */
export function write(
  data: any,
  pick: Pick,
  dialect: Dialect,
  places?: Map<string, Place>,
): string {
  let [text, comments] = ['', 0]
  const only5 = <T>(...choices: T[]) => (dialect === 'json5' ? choices : [])
  const gap = () =>
    dialect === 'plain'
      ? pick('', ' ')
      : pick('', '', ' ', '\n  ', '\r\n\t', ...only5('\u00a0'), "/* # ' */", ' // # "\n').replace(
          '#',
          () => `c${++comments}.`,
        )

  function quoted(string: string): string {
    const inside = JSON.stringify(string).slice(1, -1)
    const single = `'${pick('', '\\\n')}${inside.replace(/'/g, "\\'")}'`
    return pick(`"${inside}"`, ...only5(single)).replace(
      'é',
      pick('é', '\\u00e9', ...only5('\\xe9')),
    )
  }

  function scalar(value: unknown): string {
    if (typeof value === 'string') return quoted(value)
    if (typeof value !== 'number' || !Number.isFinite(value)) return `${value}`
    const whole = Number.isInteger(value) ? [`0x${value.toString(16)}`, `${value}.`] : []
    const others = only5(`${value}`.replace(/^0\./, '.').replace(/^(?!-)/, '+'), ...whole)
    return pick(`${value}`, value.toFixed(2), value.toExponential(), ...others)
  }

  function add(value: any, path: string[]): void {
    const start = text.length
    if (typeof value !== 'object' || !value) text += scalar(value)
    else {
      const listed = Array.isArray(value)
      const names = Object.keys(value)
      text += listed ? '[' : '{'
      for (const [at, name] of (listed ? names : pick(names, names.toReversed())).entries()) {
        text += (at ? ',' : '') + gap()
        const bare = /^[a-zé$_]+$/.test(name) ? only5(name) : []
        if (!listed) text += pick(quoted(name), ...bare) + pick(':', ' : ')
        add(value[name], [...path, name])
        text += gap()
      }
      if (!names.length) text += gap()
      else if (dialect !== 'plain' && pick(false, false, true)) text += `,${gap()}`
      text += listed ? ']' : '}'
    }
    places?.set(path.join('/'), { start, end: text.length })
  }

  add(data, [])
  return text
}
