/** A list holds data only: its keys and their entries. */
export type List<T = unknown> = Record<string, T>

/** `1` and `'1'` are one key. */
export type Key = string | number

/** Entries by key, or an array whose keys come from the list's `key` option. */
export type Rows<T> = Readonly<Record<string, T>> | readonly T[]

// These two globals are looked up, since a project may have neither the DOM's types nor Node's.
type Global<Name extends string, Otherwise> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : Otherwise

/** A string or a `URL`. */
export type ListPath = string | Global<'URL', never>

/** An `AbortSignal`. */
export type Signal = Global<'AbortSignal', { readonly aborted: boolean }>

export type State = 'never' | 'added' | 'updated' | 'setted' | 'deleted'

export type Status = 'loading' | 'saved' | 'dirty' | 'saving' | 'error' | 'closed'

/** One confirmed difference from the baseline. `fields` names the top-level fields that differ. */
export type Change<T = unknown> = { key: string; fields: string[] } & (
  | { state: 'added'; value: T; original: undefined }
  | { state: 'updated' | 'setted'; value: T; original: T }
  | { state: 'deleted'; value: undefined; original: T }
)

/** One field that two writers both changed. `undefined` stands for "absent". */
export interface Conflict {
  key: string
  /** A nested field is `'a.b'`, and the whole entry `''`, as when one side deleted it. */
  field: string
  original: unknown
  local: unknown
  remote: unknown
  /** What is kept unless an `onConflict` gives something else. */
  merged: unknown
}

/** What a storage that keeps entries as the rows of an array asks of its list. */
export interface RowRules {
  /** How many levels of nesting the storage puts around each entry. They count towards the limit. */
  depth: number
  /** The list has made this key up, so the program has not chosen it. */
  generated(key: string): void
  /** Throws to refuse the assignment of a key that the list does not have. */
  checkNew(key: string, value: unknown): void
}

/** Stored entries, in order, that are parsed only when they are first needed. No method throws. */
export interface Unparsed {
  readonly size: number
  /** Whether some key is an integer. */
  readonly hasIndexKeys: boolean
  /** -1 for a key that it lacks. */
  indexOf(key: string): number
  keys(): string[]
  valueAt(index: number): unknown
  /**
   * True if nothing else holds what `valueAt` gives, so that the list need not copy it to edit it.
   * @internal
   */
  readonly givesNewValues?: boolean
  /** Whether the entry's state is `added`. Otherwise it is `never`. */
  isAdded(index: number): boolean
}

/** The entries of an `Unparsed` from one index up to another, none of which has been needed yet. */
export interface Span {
  from: number
  to: number
  /**
   * What the indexes refer to. The list sets it, so that a storage need not keep that alive.
   * @internal
   */
  stored?: Unparsed
}

export interface ListEvent {
  keys: string[]
  source: 'local' | 'outside'
}

/** Methods that cannot be called. Unlike `ReadonlyArray`, this still fits where `T[]` is wanted. */
type Without<Method extends string> = { readonly [M in Method]: never }

type ArrayMutator =
  'copyWithin' | 'fill' | 'pop' | 'push' | 'reverse' | 'shift' | 'sort' | 'splice' | 'unshift'

/** A deeply read-only `T`. It can be assigned back into a list, which copies it. */
export type Frozen<T> = T extends Date | ArrayBuffer | ArrayBufferView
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

/** Undoes `Frozen`. */
export type Editable<T> = T extends Date | ArrayBuffer | ArrayBufferView
  ? T
  : T extends Map<infer K, infer V>
    ? Map<Editable<K>, Editable<V>>
    : T extends Set<infer V>
      ? Set<Editable<V>>
      : T extends infer Items & Without<ArrayMutator>
        ? EditableItems<Items>
        : T extends unknown[]
          ? EditableItems<T>
          : T extends object
            ? { -readonly [K in keyof T]: Editable<T[K]> }
            : T

type EditableItems<T> = T extends (infer Item)[]
  ? Item[] extends T
    ? Editable<Item>[]
    : { [K in keyof T]: Editable<T[K]> }
  : never

/** Validation messages by field. A nested field is `'a.b'`, the whole entry `''`. */
export type Messages = Record<string, string>

interface Issue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

interface Verdict {
  readonly issues?: readonly Issue[] | undefined
}

/** What keeplist uses of a Standard Schema. It only checks: entries have the schema's input type. */
export interface Schema<T = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Verdict | Promise<Verdict>
    readonly types?: { readonly input: T } | undefined
  }
}

/** A schema for each of some keys. Other keys are not checked. */
export type SchemaByKey = Readonly<Record<string, Schema>>

/** Turns JSON data into stored text and back. */
export interface Serializer {
  stringify(data: unknown): string
  parse(text: string): unknown
}

/** A function that, like a method, may declare narrower parameters than it is given. */
export type Callback<Parameters extends unknown[], Result = void> = {
  call(...parameters: Parameters): Result
}['call']
