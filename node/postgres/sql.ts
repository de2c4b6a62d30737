// Every statement. Values travel as parameters, and each table is named with its schema.

export type Query = <Row>(text: string, values?: unknown[]) => Promise<Row[]>

const OUR_TABLES = `relname in ('keeplist_entries', 'keeplist_saves')`

/** The schemas of the search path in order, each with how many of the two tables it has. */
export const SEARCH_PATH = `
  select name::text, count(class.oid)::int as tables,
    bool_or(has_table_privilege(class.oid, 'select')) as readable
  from unnest(current_schemas(false)) with ordinality as path (name, place)
    join pg_catalog.pg_namespace space on nspname = name
    left join pg_catalog.pg_class class on relnamespace = space.oid and ${OUR_TABLES}
  group by name, place order by place`

export const HAS_TABLES = `
  select from pg_catalog.pg_class join pg_catalog.pg_namespace space on relnamespace = space.oid
  where nspname = $1 and ${OUR_TABLES} having count(*) = 2`

/** One snapshot, so that no save is seen in part. */
export const BEGIN_READ = 'begin isolation level repeatable read read only'

const NOT_DURABLE = `current_setting('synchronous_commit') = 'off'`
const BE_DURABLE = `set_config('synchronous_commit', 'on', true)`

/**
 * Whatever the server's defaults: statements after the lock see all that came before it, a frozen
 * process gives the lock up, and a commit is on disk when it is answered. The lock's number is
 * written in, since statements with parameters cannot share a round trip.
 */
export const beginWrite = (lock: bigint): string => `
  begin isolation level read committed;
  set local idle_in_transaction_session_timeout = '60s';
  select ${BE_DURABLE} where ${NOT_DURABLE};
  select pg_advisory_xact_lock('${lock}'::bigint)`

export const TRY_LOCK = 'select where pg_try_advisory_lock($1)'
export const UNLOCK = 'select pg_advisory_unlock($1)'
export const BACKEND_ID = 'select pg_backend_pid() as id'

/** Keeps a pooler on one server connection. Between statements it holds no snapshot. */
export const BEGIN_PINNED = `
  begin isolation level read committed;
  set local idle_in_transaction_session_timeout = 0`

/** Supabase serves the tables of `public` to these over HTTP, and grants them each new one. */
export const WEB_ROLES = `
  select rolname::text as name from pg_catalog.pg_roles
  where rolname in ('anon', 'authenticated') and rolname <> current_user`

/** An instance that has missed more saves than this reads the whole list again. */
const SAVES_KEPT = 1000

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`

const LOGGED = 'exists (select from logged)'

export interface Statements {
  createTables: string
  revokeFrom(role: string): string
  listen: string
  hasList: string
  lastSave: string
  /** A row for each of the lists $1, in their order. */
  lastTokens: string
  savesFrom: string
  allRows: string
  someRows: string
  putRows: string
  /**
   * Writes revision $6, and gives a row, only if the last save is the one with token $12. It takes
   * the lock and waits for the disk by itself, so it needs no transaction around it.
   */
  save: string
  /** How often a list has been destroyed, given the name $1 of its counter. */
  timesDestroyed: string
  /** Removes the list $1, adds one to its counter $2, and sends the notification $3. */
  destroy: string
}

/** `schema` may be any text. `channel` must need no quoting. */
export function statementsFor(schema: string, channel: string): Statements {
  const entries = `${quoted(schema)}.keeplist_entries`
  const saves = `${quoted(schema)}.keeplist_saves`
  const allRows = `select key, record from ${entries} where list = $1`

  /** JSON has no line breaks, so it travels as lines, which spares escaping it for an array. */
  const putRows = (condition: string): string => `
    insert into ${entries} (list, key, value, record)
    select $1, key, coalesce(stand_in, record)::jsonb -> 'value', record
    from unnest($2::text[], string_to_array($3, chr(10)), string_to_array($4, chr(10), ''))
      as given (key, record, stand_in)
    where ${condition}
    on conflict (list, key) do update set value = excluded.value, record = excluded.record`

  return {
    createTables: `
      create table if not exists ${entries} (
        list text collate "C" not null,
        key text collate "C" not null,
        value jsonb,
        record text not null,
        primary key (list, key)
      );
      create table if not exists ${saves} (
        list text collate "C" not null,
        revision bigint not null,
        token text not null,
        head text not null,
        keys text,
        primary key (list, revision)
      )`,
    revokeFrom: (role) => `revoke all on ${entries}, ${saves} from ${quoted(role)}`,
    listen: `listen ${channel}`,
    hasList: `
      select where exists (select from ${saves} where list = $1)
        or exists (select from ${entries} where list = $1)`,
    lastSave: `
      select revision, token, head from ${saves} where list = $1 order by revision desc limit 1`,
    lastTokens: `
      select (select token from ${saves} where list = name order by revision desc limit 1) as token
      from unnest($1::text[]) with ordinality as given (name, place) order by place`,
    savesFrom: `
      select revision, token, head, case when revision > $2 then keys end as keys
      from ${saves} where list = $1 and revision >= $2 order by revision`,
    allRows,
    someRows: `${allRows} and key = any($2)`,
    putRows: putRows('true'),
    save: `
      with locked as (
          select pg_advisory_xact_lock($11), case when ${NOT_DURABLE} then ${BE_DURABLE} end
        ),
        logged as (
          insert into ${saves} (list, revision, token, head, keys)
          select $1, $6::bigint, $7, $8, $9 from locked
          where $12::text is null
            or $12 = (select token from ${saves} where list = $1 and revision = $6 - 1)
          on conflict do nothing returning 1
        ),
        put as (${putRows(LOGGED)}),
        removed as (delete from ${entries} where list = $1 and key = any($5) and ${LOGGED}),
        trimmed as (
          delete from ${saves} where list = $1 and revision = $6 - ${SAVES_KEPT} and ${LOGGED}
        )
      select pg_notify('${channel}', $10) from logged`,
    timesDestroyed: `select coalesce(max(revision), 0)::int as times from ${saves} where list = $1`,
    destroy: `
      with entries as (delete from ${entries} where list = $1),
        saves as (delete from ${saves} where list in ($1, $2)),
        counted as (
          insert into ${saves} (list, revision, token, head)
          select $2, coalesce(max(revision), 0) + 1, '', '' from ${saves} where list = $2
        )
      select pg_notify('${channel}', $3)`,
  }
}
