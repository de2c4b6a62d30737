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
  read: ['Read a field, in scattered order', 'µs'],
  readInOrder: ['Read a field, in list order', 'µs'],
  lookup: ['Indexed lookup', 'µs'],
  lookupUnique: ['Lookup by `by()`, unique index', 'µs'],
  equal: ['Unindexed equality', 'ms'],
  range: ['Unindexed range', 'ms'],
  heapOpen: ['Heap after a full read', 'MiB'],
  heapEdited: ['Heap after editing all', 'MiB'],
  stallOne: ['Stall: one edit, then fold', 'ms'],
  stallTenth: ['Stall: a tenth edited', 'ms'],
  stallAll: ['Stall: all edited', 'ms'],
  post: ['Edit one of `db.posts` and save', 'ms'],
  nested: ['Write a nested field', 'µs'],
  push: ['Push, up to 10,000 items', 'µs'],
  shift: ['Shift from 10,000 items', 'µs'],
  sort: ['Sort 10,000 items', 'ms'],
  page: ['Edit, render and save in Chromium', 'ms'],
}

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

const WAYS = {
  History: 'Under `history`',
  Group: 'Under `history` with `group`',
  Transaction: 'In a transaction',
  Schema: 'Under a schema for each key',
  Assigned: 'With the entry assigned back',
}

export const largeEntryTable = (figures) =>
  table(
    ['One edit, ms', 'In an array', 'In an object'],
    Object.entries(WAYS).map(([way, label]) => [
      label,
      ...['array', 'object'].map((shape) => short(figures[shape + way].keeplist)),
    ]),
  )

const SCRIPTS = {
  readOne: ['Read one', 'ms'],
  editOne: ['Edit one', 'ms'],
  readAll: ['Read a field of all', 'ms'],
  insertAll: ['Insert all', 'ms'],
  readPost: ['`db.posts`: read one', 'ms'],
  editPost: ['`db.posts`: find and edit one', 'ms'],
  peak: ['Peak memory, editing one', 'MiB'],
}

/** One row for each size and work, from figures by size. */
const scriptRows = (results) =>
  [...results].flatMap(([size, figures]) =>
    Object.entries(SCRIPTS).map(([name, [label, unit]]) => ({
      label: `${label} of ${size.toLocaleString('en')}`,
      unit,
      figures: figures[name],
      ratio: figures[name].keeplist / figures[name].lowdb,
    })),
  )

export function scriptsTable(results) {
  const rows = scriptRows(results)
  const names = Object.entries({ ...NAMES, sqlite: 'node:sqlite' }).filter(([name]) =>
    rows.some(({ figures }) => name in figures),
  )
  return table(
    ['Whole script', ...names.map(([, label]) => label), 'keeplist ÷ lowdb'],
    rows.map(({ label, unit, figures, ratio }) => [
      `${label}, ${unit}`,
      ...names.map(([name]) => short(figures[name])),
      short(ratio),
    ]),
  )
}

/** Bars on a logarithmic scale, from lowdb's figure to ours. */
export function chart(results) {
  const rows = scriptRows(results)
  const [left, width, top, height] = [300, 440, 64, 22]
  const x = (ratio) => Math.round(left + ((Math.log2(ratio) + 3) / 6) * width)
  const bottom = top + rows.length * height
  const text = (at, y, content, more = '') => `<text x="${at}" y="${y}" ${more}>${content}</text>`
  const grid = [0.125, 0.25, 0.5, 1, 2, 4, 8].map(
    (ratio) =>
      `<path d="M${x(ratio)} ${top - 6}V${bottom}" stroke="${ratio === 1 ? '#444' : '#ddd'}"/>` +
      text(x(ratio), bottom + 18, `${ratio}×`, 'text-anchor="middle"'),
  )
  const bars = rows.map(({ label, ratio }, at) => {
    const y = top + at * height
    const [from, to] = [x(ratio), x(1)].sort((a, b) => a - b)
    return (
      text(left - 12, y + 14, label.replaceAll('`', ''), 'text-anchor="end"') +
      `<rect x="${from}" y="${y + 2}" width="${Math.max(to - from, 1)}" height="16" fill="${ratio <= 1 ? '#2a7f62' : '#c8552d'}"/>` +
      text(left + width + 70, y + 14, `${short(ratio)}×`, 'text-anchor="end"')
    )
  })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 830 ${bottom + 32}" font-family="sans-serif" font-size="13" fill="#222">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(
      16,
      24,
      "A whole script's cost with keeplist, as a multiple of lowdb's",
      'font-size="16" font-weight="bold"',
    ),
    text(16, 44, 'Green bars, to the left, cost less than lowdb. Red ones cost more.'),
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n')
}
