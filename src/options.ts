// What `createList` takes.
import type { KeeplistError } from './errors'
import { isSchema } from './query/schema'
import { badOption, checkOptions, milliseconds, text, typed, whole, type Rule } from './rules'
import type { StorageAdapter } from './saving/adapter'
import type { Callback, Conflict, Key, ListPath, Rows, Schema, Serializer } from './types'
import { isPlain } from './values/copy'
import { isContainer, type Fields } from './values/shape'

export interface Options<T = unknown> {
  /** A file in Node, a localStorage name in a browser. Without it or `storage`: memory only. */
  path?: ListPath | undefined
  /** The key of the file's collection whose rows are this list's entries, or the keys that lead to it. */
  at?: string | readonly string[] | undefined
  /** The permissions of a new file and of the files beside it, such as `0o600`. */
  mode?: number | undefined
  /** The file's format, where its name does not tell: one JSON document, or JSON Lines. */
  format?: 'json' | 'jsonl' | undefined
  /** A storage adapter, instead of `path`. */
  storage?: StorageAdapter | undefined
  /** Copied in, and used only when nothing is stored yet. */
  initial?: Rows<T> | undefined
  /** Entries that fill in absent keys and fields at each opening. One is stored only once it is assigned or edited. */
  defaults?: Readonly<Record<string, T>> | undefined
  /** The field that holds an entry's key, or a function giving it. For arrays and `add`. */
  key?:
    | (unknown extends T ? string : NoInfer<keyof T & string>)
    | ((value: T) => Key | undefined)
    | undefined
  /** Makes the key of an entry that is added without one. `add` writes it into the `key` field, or `id`. */
  generateKey?: 'uuid' | 'increment' | (() => Key) | undefined
  /** `true`: every mutation is pending until confirmed. */
  pending?: boolean | undefined
  /** `false`: no baseline is kept or stored, and `changes` is empty. */
  track?: boolean | undefined
  /** `true`: a value becomes what JSON would make of it, and a file holds nothing but the data. */
  plainJson?: boolean | undefined
  /** `true`: the list follows other writers, writes nothing, and throws `READ_ONLY` on an edit. */
  readOnly?: boolean | undefined
  /** Milliseconds of quiet before a save. Default 50. */
  debounce?: number | undefined
  /** The longest a save is put off, in milliseconds. Default 1000, and never below `debounce`. */
  maxWait?: number | undefined
  /** A synchronous Standard Schema, such as Zod's or Valibot's, that each entry must pass. */
  schema?: Schema<T> | undefined
  /** The version of your data. Default 0. */
  version?: number | undefined
  /** Turns a value stored under an older `version` into today's. Must be synchronous. */
  migrate?: Callback<[value: unknown, fromVersion: number, key: string], unknown> | undefined
  /** Replaces JSON for all stored text, for example to encrypt it. */
  serializer?: Serializer | undefined
  /** Receives background failures. By default they are printed to the console. */
  onError?: Callback<[error: KeeplistError]> | undefined
  /**
   * Returns the value to keep for a field that this list and another writer both changed. It is
   * synchronous, and must not change the list. Without it, `onWarning` gets a `CONFLICT`.
   */
  onConflict?: Callback<[conflict: Conflict], unknown> | undefined
  /** Hears of what ran, but probably not as meant. By default each kind is printed once. */
  onWarning?: Callback<[warning: KeeplistError]> | undefined
}

const having = (...methods: string[]): Rule => [
  `an object with ${methods.join(' and ')}`,
  (value) => methods.every((name) => typeof (value as Fields | null)?.[name] === 'function'),
]

/** Some JavaScript engines have no `URL`. */
const isUrl = (value: unknown): value is Exclude<ListPath, string> =>
  typeof URL === 'function' && value instanceof URL

const RULES: Record<keyof Options, Rule> = {
  path: ['a string that is not empty, or a URL', (path) => text[1](path) || isUrl(path)],
  at: [
    'a key, or an array of keys',
    (at) => [at].flat().length > 0 && [at].flat().every(typed('string')[1]),
  ],
  mode: ['permissions from 0 to 0o777', (mode) => whole[1](mode) && (mode as number) <= 0o777],
  format: ['"json" or "jsonl"', (format) => format === 'json' || format === 'jsonl'],
  storage: having('load', 'save'),
  initial: ['an object or an array', isContainer],
  defaults: ['an object of entries', isPlain],
  key: [
    'a field name or a function',
    (key) => typeof key === 'string' || typeof key === 'function',
  ],
  generateKey: [
    "'uuid', 'increment' or a function",
    (how) => how === 'uuid' || how === 'increment' || typeof how === 'function',
  ],
  pending: typed('boolean'),
  track: typed('boolean'),
  plainJson: typed('boolean'),
  readOnly: typed('boolean'),
  debounce: milliseconds,
  maxWait: milliseconds,
  schema: [
    'a Standard Schema, or an object with one for each key',
    (schema) =>
      isSchema(schema) ||
      (isPlain(schema) && Object.keys(schema).length > 0 && Object.values(schema).every(isSchema)),
  ],
  version: whole,
  migrate: typed('function'),
  serializer: having('stringify', 'parse'),
  onError: typed('function'),
  onWarning: typed('function'),
  onConflict: typed('function'),
}

/** The arguments of `createList` as one checked object. */
export function readOptions(first: unknown, second: unknown = {}): Options {
  const pathFirst = typeof first === 'string' || first === undefined || isUrl(first)
  const given = (pathFirst ? second : first) as Options
  checkOptions(given, RULES)
  if (!pathFirst && Object.keys(second as object).length) {
    throw badOption('Pass options once: createList(path, options) or createList(options).')
  }
  const path = pathFirst ? first : undefined
  checkOptions({ path }, RULES)
  if ([path, given.path, given.storage].filter(Boolean).length > 1) {
    throw badOption('Give one "path" or one "storage", not both.')
  }
  for (const name of ['at', 'format'] as const)
    if (given[name] !== undefined && !(path ?? given.path))
      throw badOption(`"${name}" needs the "path" of a file.`)
  return { ...given, path: path ?? given.path }
}
