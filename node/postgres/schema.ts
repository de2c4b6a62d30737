// Which schema holds a list, and the tables, locks and channel that belong to that schema.
import { createHash } from 'node:crypto'
import * as sql from './sql'
import type { Query } from './sql'

export interface Schema {
  name: string
  statements: sql.Statements
  /** The number of an advisory lock. */
  lockOf(purpose: string, list?: string): bigint
}

const hash = (text: string): Buffer => createHash('sha256').update(text).digest()

function schemaNamed(name: string): Schema {
  // Locks and channels span the database, so they carry a hash of the schema's name. Those of
  // `public` carry none, which lets its lists be shared with instances of earlier releases.
  const scope = name === 'public' ? 'keeplist' : `keeplist_${hash(name).toString('hex', 0, 16)}`
  return {
    name,
    statements: sql.statementsFor(name, scope),
    lockOf: (purpose, list = '') => hash(`${scope} ${purpose} ${list}`).readBigInt64BE(),
  }
}

/** The first schema of the search path that holds the list. A new list gets the path's first. */
export async function findSchema(query: Query, list: string): Promise<Schema> {
  const path = await query<{ name: string; tables: number; readable: boolean }>(sql.SEARCH_PATH)
  if (!path.length) throw new Error('the search path names no schema that this role can use')
  for (const [at, { name, tables, readable }] of path.entries()) {
    // Further down the path, tables that the role may not read belong to somebody else.
    if (tables < 2 || (at > 0 && !readable)) continue
    const schema = schemaNamed(name)
    if ((await query(schema.statements.hasList, [list])).length) return schema
  }
  return schemaNamed(path[0].name)
}

/** Asking first lets a role that may not create tables use those made for it. */
export const hasTables = async (query: Query, schema: Schema): Promise<boolean> =>
  (await query(sql.HAS_TABLES, [schema.name])).length > 0

export async function createTables(query: Query, schema: Schema): Promise<void> {
  // `if not exists` alone fails when two connections create a table at once.
  await query(sql.beginWrite(schema.lockOf('tables')))
  if (!(await hasTables(query, schema))) {
    await query(schema.statements.createTables)
    for (const { name } of await query<{ name: string }>(sql.WEB_ROLES))
      await query(schema.statements.revokeFrom(name))
  }
  await query('commit')
}
