// What `createList` takes.
import type { KeeplistError } from './errors'
import { isSchema } from './query/schema'
import { badOption, checkOptions, milliseconds, text, typed, whole, type Rule } from './rules'
import type { StorageAdapter } from './saving/adapter'
import type {
  Callback,
  Conflict,
  Key,
  List,
  ListPath,
  Rows,
  Schema,
  SchemaByKey,
  Serializer,
} from './types'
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

// An empty array tells nothing of its items. With `unknown`, code that reads them would not compile.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Untold = any

type Primitive = string | number | boolean | bigint

/** `T`, but its empty arrays, which TypeScript infers as `never[]`, take items. */
type Fillable<T> = T extends never[]
  ? Untold[]
  : T extends Iterable<unknown> | Date | ArrayBuffer | ArrayBufferView
    ? T
    : T extends object
      ? string extends keyof T
        ? T
        : { [K in keyof T]: Fillable<T[K]> }
      : T

/** For each key: `unknown` if it holds a `Kind` and cannot hold what the others do, else `never`. */
type Distinct<D, Kind> = {
  [K in keyof D]-?: D[K] extends Kind ? (D[keyof D] extends D[K] ? never : unknown) : never
}

/** `unknown` for an object with any keys, such as `Record<string, User>`; else `never`. */
type IfRecord<V> = unknown extends V
  ? never
  : V extends Iterable<unknown>
    ? never
    : string extends keyof V
      ? unknown
      : number extends keyof V
        ? unknown
        : never

// Any object without number keys passes for a `Record<number, User>`, so that needs its own test.
type DistinctRecords<D> = {
  [K in keyof D]-?: IfRecord<D[K]> &
    (string extends keyof D[K]
      ? Distinct<D, object>[K]
      : number extends keyof D[keyof D]
        ? Distinct<D, object>[K]
        : unknown)
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars
declare const anyKeys: Record<string, true>

/** `unknown` under the setting `noUncheckedIndexedAccess`; else `never`. */
type IfIndexesAreChecked = undefined extends typeof anyKeys.someKey ? unknown : never

type IfRows<V> = [V] extends [readonly object[]] ? unknown : IfRecord<V>

/** For each key: `unknown` if it is the only one, and holds an array or a primitive; else `never`. */
type Alone<D> = {
  [K in keyof D]-?: keyof D extends K
    ? D[K] extends readonly unknown[] | Primitive
      ? unknown
      : never
    : never
}

/**
 * `unknown` if keys of one type still look like a document's, else `never`. Naming a key forbids
 * `delete`, so they are named only where reading them would otherwise give `undefined` too.
 */
type IfUniformDocument<D> = unknown extends IfRecord<D> | Empty<D>[keyof D]
  ? never
  : [keyof D] extends [never]
    ? never
    : IfIndexesAreChecked & (IfRows<D[keyof D]> | Alone<D>[keyof D])

type Empty<D> = { [K in keyof D]-?: D[K] extends never[] ? unknown : never }

type KeysOf<Marks> = { [K in keyof Marks]: unknown extends Marks[K] ? K : never }[keyof Marks]

/** `unknown` for a settings document, where a primitive stands beside other types; else `never`. */
type IfSettings<D> = D extends readonly unknown[] ? never : Distinct<D, Primitive>[keyof D]

/**
 * `unknown` for an interface, where an array is empty, and where an array or a record stands beside
 * other types; else `never`. Other objects that differ are still entries of one type.
 */
type IfDocument<D> =
  D extends Iterable<unknown>
    ? never
    : D extends Record<string, unknown>
      ? | Distinct<D, readonly unknown[]>[keyof D]
        | DistinctRecords<D>[keyof D]
        | Empty<D>[keyof D]
        | IfUniformDocument<D>
      : unknown

/** A named key cannot be deleted, so where only the empty arrays differ, only they are named. */
type Document<D, T> = ([KeysOf<Distinct<D, unknown>>, IfUniformDocument<D>] extends [
  KeysOf<Empty<D>>,
  never,
]
  ? Fillable<Pick<D, KeysOf<Empty<D>>>>
  : Fillable<D>) &
  List<unknown extends T ? T : [T] extends [never[]] ? Untold[] : T>

type WithDefaults<D> = D & List<D[keyof D]>

type SettingsOptions<D> = Omit<Options, 'initial' | 'defaults' | 'schema'> & {
  initial: D & NoInfer<IfSettings<D>>
}

type DocumentOptions<D> = Omit<Options<NoInfer<D[keyof D]>>, 'initial' | 'defaults' | 'schema'> & {
  initial: D & NoInfer<IfDocument<D>>
}

type DefaultsOptions<D, I> = Omit<Options, 'initial' | 'defaults' | 'schema'> & {
  defaults: D & NoInfer<D extends Iterable<unknown> ? never : unknown>
  initial?: (I & NoInfer<I extends Iterable<unknown> ? never : unknown>) | undefined
}

type EmptyOptions<T> = Omit<Options<T>, 'initial'> & { initial: readonly never[] }

type SchemaOptions<T> = Omit<Options<NoInfer<T>>, 'schema'> & { schema: Schema<T> }

type InputOf<S> = S extends Schema<infer T> ? T : never

/** The keys whose schemas let them be missing. */
type OptionalIn<S> = { [K in keyof S]: undefined extends InputOf<S[K]> ? K : never }[keyof S]

type Checked<S> = { -readonly [K in Exclude<keyof S, OptionalIn<S>>]: InputOf<S[K]> } & {
  -readonly [K in OptionalIn<S>]?: InputOf<S[K]>
} & List

type SchemaByKeyOptions<S> = Omit<Options, 'initial' | 'defaults' | 'schema'> & {
  schema: S
  initial?: NoInfer<Partial<Checked<S>>> | undefined
  defaults?: NoInfer<Partial<Checked<S>>> | undefined
}

type AfterPath<O> = Omit<O, 'path' | 'storage'>

/** Opens a list. A file or localStorage is read at once; for other storages, await `ready`. */
export interface CreateList {
  <T>(path: ListPath | undefined, options: AfterPath<SchemaOptions<T>>): List<T>
  <T>(options: SchemaOptions<T>): List<T>
  <S extends SchemaByKey>(
    path: ListPath | undefined,
    options: AfterPath<SchemaByKeyOptions<S>>,
  ): Checked<S>
  <S extends SchemaByKey>(options: SchemaByKeyOptions<S>): Checked<S>
  // Their second type parameter keeps `createList<Entry>(…)` from choosing the next six signatures.
  <D extends object, T extends D[keyof D]>(
    path: ListPath | undefined,
    options: AfterPath<DocumentOptions<D>>,
  ): NoInfer<Document<D, T>>
  <D extends object, T extends D[keyof D]>(options: DocumentOptions<D>): NoInfer<Document<D, T>>
  <D extends object, T extends D[keyof D]>(
    path: ListPath | undefined,
    options: AfterPath<SettingsOptions<D>>,
  ): D & List<T>
  <D extends object, T extends D[keyof D]>(options: SettingsOptions<D>): D & List<T>
  <D extends object, I>(
    path: ListPath | undefined,
    options: AfterPath<DefaultsOptions<D, I>>,
  ): NoInfer<WithDefaults<Fillable<D> & Fillable<I>>>
  <D extends object, I>(
    options: DefaultsOptions<D, I>,
  ): NoInfer<WithDefaults<Fillable<D> & Fillable<I>>>
  <T = Untold>(path: ListPath | undefined, options: AfterPath<EmptyOptions<T>>): List<T>
  <T = Untold>(options: EmptyOptions<T>): List<T>
  <T = unknown>(path?: ListPath, options?: AfterPath<Options<T>>): List<T>
  <T = unknown>(options: Options<T>): List<T>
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
