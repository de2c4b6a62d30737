// The type of `createList`: how it infers a list's type from `initial`, `defaults` or `schema`.
import type { Options } from './options'
import type { List, ListPath, Schema, SchemaByKey } from './types'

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
