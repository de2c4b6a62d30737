// Every statement. Names and values travel as parameters.

export const HAS_TABLES = `
  select where to_regclass('keeplist_entries') is not null
    and to_regclass('keeplist_saves') is not null`

export const CREATE_TABLES = `
  create table if not exists keeplist_entries (
    list text collate "C" not null,
    key text collate "C" not null,
    value jsonb,
    record text not null,
    primary key (list, key)
  );
  create table if not exists keeplist_saves (
    list text collate "C" not null,
    revision bigint not null,
    token text not null,
    head text not null,
    keys text,
    primary key (list, revision)
  )`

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

export const CHANNEL = 'keeplist'
export const LISTEN = `listen ${CHANNEL}`

export const LAST_SAVE = `
  select revision, token, head from keeplist_saves where list = $1 order by revision desc limit 1`

export const SAVES_FROM = `
  select revision, token, head, case when revision > $2 then keys end as keys
  from keeplist_saves where list = $1 and revision >= $2 order by revision`

export const ALL_ROWS = 'select key, record from keeplist_entries where list = $1'
export const SOME_ROWS = `${ALL_ROWS} and key = any($2)`

/** JSON has no line breaks, so it travels as lines, which spares escaping it for an array. */
const putRows = (condition: string): string => `
  insert into keeplist_entries (list, key, value, record)
  select $1, key, coalesce(stand_in, record)::jsonb -> 'value', record
  from unnest($2::text[], string_to_array($3, chr(10)), string_to_array($4, chr(10), ''))
    as given (key, record, stand_in)
  where ${condition}
  on conflict (list, key) do update set value = excluded.value, record = excluded.record`

export const PUT_ROWS = putRows('true')

/** An instance that has missed more saves than this reads the whole list again. */
const SAVES_KEPT = 1000

const LOGGED = 'exists (select from logged)'

/**
 * Writes revision $6, and gives a row, only if the last save is the one with token $12. It takes
 * the lock and waits for the disk by itself, so it needs no transaction around it.
 */
export const SAVE = `
  with locked as (
      select pg_advisory_xact_lock($11), case when ${NOT_DURABLE} then ${BE_DURABLE} end
    ),
    logged as (
      insert into keeplist_saves (list, revision, token, head, keys)
      select $1, $6::bigint, $7, $8, $9 from locked
      where $12::text is null
        or $12 = (select token from keeplist_saves where list = $1 and revision = $6 - 1)
      on conflict do nothing returning 1
    ),
    put as (${putRows(LOGGED)}),
    removed as (delete from keeplist_entries where list = $1 and key = any($5) and ${LOGGED}),
    trimmed as (
      delete from keeplist_saves where list = $1 and revision = $6 - ${SAVES_KEPT} and ${LOGGED}
    )
  select pg_notify('${CHANNEL}', $10) from logged`
