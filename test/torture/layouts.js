// The kinds of file that every part of the torture run is played on. A list holds rows with an `id`.
//
//   name     of the file
//   options  for `createList`
//   rows     how the list holds its rows: KEYED or POSTS
//   print    the file's text for the list's values
//   parse    the reverse; it throws at a text that is not whole
//   foreign  another program wrote it, so it keeps the look that `print` gave it
//   appends  each step only adds rows. It is played only by the cases that have `appends` too

/** Each row is an entry. */
const KEYED = {
  pack: (rows) => Object.fromEntries(rows.map((row) => [row.id, row])),
  unpack: (values) => values,
  entryOf: (id) => id,
  get: (list, id) => list[id],
  put: (list, row) => (list[row.id] = row),
  remove: (list, id) => delete list[id],
}

/** All rows but the head are in one large entry, which is logged as deltas. */
const POSTS = {
  oneEntry: true,
  pack: ([head, ...posts]) => ({ head, posts }),
  unpack: ({ posts = [], ...rest }) => ({ ...rest, ...KEYED.pack(posts) }),
  entryOf: () => 'posts',
  get: (list, id) => list.posts.find((post) => post.id === id),
  put: (list, row) => POSTS.get(list, row.id) ?? list.posts.push(row),
  remove(list, id) {
    const at = list.posts.findIndex((post) => post.id === id)
    if (at >= 0) list.posts.splice(at, 1)
  },
}

const indented = (values) => `${JSON.stringify(values, null, 2)}\n`

function entryPerLine(values) {
  const lines = Object.entries(values).map(([key, value]) => `  "${key}": ${JSON.stringify(value)}`)
  return `{\n${lines.join(',\n')}\n}\n`
}

function parse(text) {
  const values = JSON.parse(text)
  delete values.$keeplist
  return values
}

export const LAYOUTS = {
  own: { name: 'list.json', rows: KEYED, print: entryPerLine, parse },
  foreign: { name: 'list.json', rows: KEYED, print: indented, parse, foreign: true },
  document: { name: 'list.json', rows: POSTS, print: indented, parse, foreign: true },
  lines: {
    name: 'list.jsonl',
    rows: KEYED,
    print: (values) =>
      Object.values(values)
        .map((row) => `${JSON.stringify(row)}\n`)
        .join(''),
    parse: (text) => KEYED.pack(text.split(/(?<=\n)/).map((line) => JSON.parse(line))),
    foreign: true,
    appends: true,
  },
}

/**
 * Each case on each layout, as tasks with a `title`. A case with `foreign` is only for the layouts
 * that agree with it. A `quick` run pairs them off, so that each case and layout comes up once.
 */
export function tasksOf(cases, { layouts = Object.keys(LAYOUTS), quick }) {
  const all = Object.entries(cases).map(([name, task]) =>
    layouts
      .filter((layout) => task.appends === LAYOUTS[layout].appends)
      .filter((layout) => (task.foreign ?? !!LAYOUTS[layout].foreign) === !!LAYOUTS[layout].foreign)
      .map((layout) => ({ ...task, name, layout, title: `${name} (${layout})` })),
  )
  if (!quick) return all.flat()
  return Array.from(
    { length: Math.max(all.length, ...all.map((tasks) => tasks.length)) },
    (_, at) => {
      const tasks = all[at % all.length]
      return tasks[at % tasks.length]
    },
  ).filter(Boolean)
}
