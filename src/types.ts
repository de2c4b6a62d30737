import type { KeeplistError } from './errors'
import type { StorageAdapter } from './saving/adapter'

/** A list holds data only: its keys and their entries. */
export type List<T = unknown> = Record<string, T>

/** `1` and `'1'` are one key. */
export type Key = string | number

/** Entries by key, or an array whose keys come from the list's `key` option. */
export type Rows<T> = Readonly<Record<string, T>> | readonly T[]

export type State = 'never' | 'added' | 'updated' | 'setted' | 'deleted'

export type Status = 'loading' | 'saved' | 'dirty' | 'saving' | 'error' | 'closed'

/** One confirmed difference from the baseline. `fields` names the top-level fields that differ. */
export type Change<T = unknown> = { key: string; fields: string[] } & (
  | { state: 'added'; value: T; original: undefined }
  | { state: 'updated' | 'setted'; value: T; original: T }
  | { state: 'deleted'; value: undefined; original: T }
)

export interface ListEvent {
  keys: string[]
  source: 'local' | 'outside'
}

/** Methods that cannot be called. Unlike `ReadonlyArray`, this still fits where `T[]` is wanted. */
type Without<Method extends string> = { readonly [M in Method]: never }

type ArrayMutator =
  'copyWithin' | 'fill' | 'pop' | 'push' | 'reverse' | 'shift' | 'sort' | 'splice' | 'unshift'

/** A deeply read-only `T`. It can be assigned back into a list, which copies it. */
export type Frozen<T> = T extends Date
  ? T
  : T extends Map<infer K, infer V>
    ? Map<Frozen<K>, Frozen<V>> & Without<'set' | 'delete' | 'clear'>
    : T extends Set<infer V>
      ? Set<Frozen<V>> & Without<'add' | 'delete' | 'clear'>
      : T extends unknown[]
        ? FrozenItems<T> & Without<ArrayMutator>
        : T extends object
          ? { readonly [K in keyof T]: Frozen<T[K]> }
          : T

// A mapped type keeps a tuple's shape, but never ends on a recursive array such as a JSON type.
type FrozenItems<T extends unknown[]> = T[number][] extends T
  ? Frozen<T[number]>[]
  : { [K in keyof T]: Frozen<T[K]> }

/** Validation messages by field. A nested field is `'a.b'`, the whole entry `''`. */
export type Messages = Record<string, string>

interface Verdict {
  readonly issues?: readonly {
    readonly message: string
    readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[]
  }[]
}

/** What keeplist uses of a Standard Schema. It only checks: entries have the schema's input type. */
export interface Schema<T = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Verdict | Promise<Verdict>
    readonly types?: { readonly input: T }
  }
}

/** Turns JSON data into stored text and back. */
export interface Serializer {
  stringify(data: unknown): string
  parse(text: string): unknown
}

export interface Options<T = unknown> {
  /** A file in Node, a localStorage name in a browser. Without it or `storage`: memory only. */
  path?: string
  /** A storage adapter, instead of `path`. */
  storage?: StorageAdapter
  /** Copied in, and used only when nothing is stored yet. */
  initial?: Rows<T>
  /** The field that holds an entry's key, or a function giving it. For arrays and `add`. */
  key?: (unknown extends T ? string : NoInfer<keyof T & string>) | ((value: T) => Key | undefined)
  /** `true`: every mutation is pending until confirmed. */
  pending?: boolean
  /** `false`: no baseline is kept or stored, and `changes` is empty. */
  track?: boolean
  /** Milliseconds of quiet before a save. Default 50. */
  debounce?: number
  /** The longest a save is put off, in milliseconds. Default 1000, and never below `debounce`. */
  maxWait?: number
  /** A synchronous Standard Schema, such as Zod's or Valibot's, that each entry must pass. */
  schema?: Schema<T>
  /** The version of your data. Default 0. */
  version?: number
  /** Turns a value stored under an older `version` into today's. Must be synchronous. */
  migrate?(value: unknown, fromVersion: number, key: string): unknown
  /** Replaces JSON for all stored text, for example to encrypt it. */
  serializer?: Serializer
  /** Receives background failures. By default they are printed to the console. */
  onError?(error: KeeplistError): void
}

/** `unknown` for a settings document, where a primitive stands beside other types; else `never`. */
type IfSettings<D> = D extends readonly unknown[]
  ? never
  : {
      [K in keyof D]-?: D[K] extends string | number | boolean | bigint
        ? D[keyof D] extends D[K]
          ? never
          : unknown
        : never
    }[keyof D]

type SettingsOptions<D> = Omit<Options, 'initial' | 'schema'> & {
  initial: D & NoInfer<IfSettings<D>>
}

type SchemaOptions<T> = Omit<Options<NoInfer<T>>, 'schema'> & { schema: Schema<T> }

/** Opens a list. A file or localStorage is read at once; for other storages, await `ready`. */
export interface CreateList {
  <T>(path: string | undefined, options: Omit<SchemaOptions<T>, 'path' | 'storage'>): List<T>
  <T>(options: SchemaOptions<T>): List<T>
  // In a settings document each key keeps its own type. The second type parameter keeps
  // `createList<Entry>(…)` from choosing these two signatures.
  <D extends object, T extends D[keyof D]>(
    path: string | undefined,
    options: Omit<SettingsOptions<D>, 'path' | 'storage'>,
  ): D & List<T>
  <D extends object, T extends D[keyof D]>(options: SettingsOptions<D>): D & List<T>
  <T = unknown>(path?: string, options?: Omit<Options<T>, 'path' | 'storage'>): List<T>
  <T = unknown>(options: Options<T>): List<T>
}
