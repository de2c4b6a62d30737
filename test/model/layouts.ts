// The ways in which a file can hold the rows of a crossing run.
import fs from 'node:fs'
import { close, createList } from 'keeplist'
import type { Place } from './run'
import type { Item } from './facts'

const serializer = {
  parse: JSON.parse,
  stringify: (data: unknown) => JSON.stringify(data, null, 1),
}
const indented = (data: unknown) => `${JSON.stringify(data, null, 2)}\n`

interface Layout {
  name?: string
  /** keeplist makes the file, with these options. */
  own?: object
  holds: 'entries' | 'posts' | 'rows' | 'lines'
  /** The writers that open the collection with `at`. */
  at?: number[]
}

export const LAYOUTS: Record<string, Layout> = {
  'our own file': { own: {}, holds: 'entries' },
  'one array in our own file': { own: {}, holds: 'posts' },
  'a serializer': { own: { serializer }, holds: 'entries' },
  'a collection with a serializer': { own: { serializer }, holds: 'posts', at: [0, 1, 2] },
  "another program's object": { holds: 'entries' },
  "one array in another program's object": { holds: 'posts' },
  'a collection': { holds: 'posts', at: [0, 1, 2] },
  'a collection and its whole file': { holds: 'posts', at: [0, 2] },
  'an array': { holds: 'rows' },
  'JSON Lines': { name: 'list.jsonl', holds: 'lines' },
}

export function inFile(path: string, { own, holds, at = [] }: Layout): Place {
  const read = () => fs.readFileSync(path, 'utf8')
  const write = (text: string) => fs.writeFileSync(path, text)
  const byName = (rows: Item[]) => Object.fromEntries(rows.map((row) => [row.name, row]))
  const lines = (rows: Item[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join('')

  function editRows(change: (rows: Item[]) => void) {
    const data =
      holds === 'lines'
        ? read()
            .split('\n')
            .filter(Boolean)
            .map((line) => JSON.parse(line))
        : JSON.parse(read())
    if (holds !== 'entries') {
      change(holds === 'posts' ? data.posts : data)
      return write(holds === 'lines' ? lines(data) : indented(data))
    }
    const { $keeplist, ...entries } = data
    const keys = new Map(Object.entries(entries).map(([key, row]) => [row, key]))
    const rows = Object.values<Item>(entries)
    change(rows)
    write(
      indented({
        ...Object.fromEntries(rows.map((row) => [keys.get(row) ?? row.name, row])),
        $keeplist,
      }),
    )
  }

  return {
    async create(rows) {
      const data = holds === 'entries' ? byName(rows) : holds === 'posts' ? { posts: rows } : rows
      if (own) await close(createList(path, { ...own, initial: data as any }))
      else write(holds === 'lines' ? lines(rows) : indented(data))
    },
    optionsFor: (writer) => ({ path, ...own, ...(at.includes(writer) && { at: 'posts' }) }),
    hasArray: (writer) => holds === 'posts' && !at.includes(writer),
    migrates: at.length % 3 === 0,
    file: { read, write, editRows },
  }
}
