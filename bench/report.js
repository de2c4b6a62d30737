// Turns figures into the tables and the chart of docs/performance.md.
const NAMES = {
  keeplist: 'keeplist',
  lowdb: 'lowdb',
  nedb: 'NeDB',
  lokijs: 'LokiJS',
  tinybase: 'TinyBase',
  valtio: 'Valtio',
  limit: 'no library',
}

const FIGURES = {
  save: ['Change one field and save', 'ms'],
  open: ['Open and read one entry', 'ms'],
  insert: ['Insert all and save', 'ms'],
  write: ['Write a field again', 'µs'],
  firstWrite: ['First write to an entry', 'µs'],
  read: ['Read a field', 'µs'],
  lookup: ['Indexed lookup', 'µs'],
  lookupUnique: ['Lookup by `by()`, unique index', 'µs'],
  equal: ['Unindexed equality', 'ms'],
  range: ['Unindexed range', 'ms'],
  heapOpen: ['Heap after a full read', 'MiB'],
  heapEdited: ['Heap after editing all', 'MiB'],
  stallOne: ['Stall: one edit, then fold', 'ms'],
  stallTenth: ['Stall: a tenth edited', 'ms'],
  stallAll: ['Stall: all edited', 'ms'],
  nested: ['Write a nested field', 'µs'],
  push: ['Push, up to 10,000 items', 'µs'],
  shift: ['Shift from 10,000 items', 'µs'],
  sort: ['Sort 10,000 items', 'ms'],
  page: ['Edit, render and save in Chromium', 'ms'],
}

/** keeplist's figure is to be at most this many times the peer's. */
const TARGETS = [
  ['save', 'lowdb', 1 / 50],
  ['save', 'limit', 4],
  ['open', 'lowdb', 1.5],
  ['insert', 'nedb', 1],
  ['insert', 'tinybase', 1],
  ['insert', 'lowdb', 4],
  ['write', 'valtio', 1],
  ['firstWrite', 'valtio', 3],
  ['read', 'valtio', 1.25],
  ['lookup', 'lokijs', 1],
  ['equal', 'limit', 3],
  ['range', 'limit', 3],
  ['heapOpen', 'limit', 2.5],
  ['heapEdited', 'limit', 4],
]
const LONGEST_STALL = 20

const short = (figure) =>
  figure === undefined
    ? ''
    : Number(figure.toPrecision(figure < 100 ? 2 : 3)).toLocaleString('en', {
        maximumFractionDigits: 6,
      })

export const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n')

export function figuresTable(figures) {
  const rows = Object.entries(FIGURES).filter(([name]) => figures[name])
  return table(
    ['Work', ...Object.values(NAMES)],
    rows.map(([name, [label, unit]]) => [
      `${label}, ${unit}`,
      ...Object.keys(NAMES).map((subject) => short(figures[name][subject])),
    ]),
  )
}

const ratiosOf = (figures) =>
  TARGETS.filter(([name, peer]) => figures[name]?.[peer]).map(([name, peer, most]) => ({
    label: FIGURES[name][0],
    peer: NAMES[peer],
    ratio: figures[name].keeplist / figures[name][peer],
    most,
  }))

const verdict = (met) => (met ? 'met' : '**missed**')

export function targetsTable(figures) {
  const rows = ratiosOf(figures).map(({ label, peer, ratio, most }) => [
    label,
    peer,
    `${short(ratio)}×`,
    `${most}×`,
    verdict(ratio <= most),
  ])
  const stalls = Object.keys(figures).filter((name) => name.startsWith('stall'))
  const stall = Math.max(...stalls.map((name) => figures[name].keeplist))
  if (stalls.length)
    rows.push([
      'Longest stall',
      '',
      `${short(stall)} ms`,
      `${LONGEST_STALL} ms`,
      verdict(stall < LONGEST_STALL),
    ])
  return table(['Work', 'Against', 'keeplist', 'At most', 'Target'], rows)
}

/** Bars on a logarithmic scale, from the peer's figure to ours, with a tick at each target. */
export function chart(figures) {
  const rows = ratiosOf(figures)
  const [left, width, top, height] = [300, 440, 64, 26]
  const x = (ratio) => Math.round(left + ((Math.log10(ratio) + 3) / 4) * width)
  const bottom = top + rows.length * height
  const text = (at, y, content, more = '') => `<text x="${at}" y="${y}" ${more}>${content}</text>`
  const grid = [0.001, 0.01, 0.1, 1, 10].map(
    (ratio) =>
      `<path d="M${x(ratio)} ${top - 6}V${bottom}" stroke="${ratio === 1 ? '#444' : '#ddd'}"/>` +
      text(x(ratio), bottom + 18, `${ratio}×`, 'text-anchor="middle"'),
  )
  const bars = rows.map(({ label, peer, ratio, most }, at) => {
    const y = top + at * height
    const [from, to] = [x(ratio), x(1)].sort((a, b) => a - b)
    return (
      text(left - 12, y + 14, `${label} / ${peer}`, 'text-anchor="end"') +
      `<rect x="${from}" y="${y + 2}" width="${Math.max(to - from, 1)}" height="16" fill="${ratio <= most ? '#2a7f62' : '#c8552d'}"/>` +
      `<path d="M${x(most)} ${y - 1}v22" stroke="#111" stroke-width="2"/>` +
      text(left + width + 70, y + 14, `${short(ratio)}×`, 'text-anchor="end"')
    )
  })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 830 ${bottom + 32}" font-family="sans-serif" font-size="13" fill="#222">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(
      16,
      24,
      "keeplist's cost as a multiple of another's, at 100,000 entries",
      'font-size="16" font-weight="bold"',
    ),
    text(16, 44, 'Further left is better. The tick is the target: green meets it, red misses it.'),
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n')
}
