import type { Frozen, List } from '../types'

/** A list, or an array or object inside one. */
export type Searchable<T> = List<T> | readonly T[]

type Leaf =
  | string
  | number
  | boolean
  | bigint
  | null
  | undefined
  | Date
  | Map<unknown, unknown>
  | Set<unknown>

type ItemOf<V> = V extends readonly (infer I)[] ? I : V extends Set<infer I> ? I : never

/** The fields of `T`, and dotted paths into it to a depth of five. */
export type Path<T, Depth extends unknown[] = []> = unknown extends T
  ? string
  : Depth['length'] extends 5
    ? never
    : T extends Leaf
      ? never
      : T extends readonly (infer I)[]
        ? `${number}` | Path<I, [...Depth, 0]> | `${number}.${Path<I, [...Depth, 0]>}`
        : string extends keyof T
          ? string
          : { [K in keyof T & string]: K | `${K}.${Path<T[K], [...Depth, 0]>}` }[keyof T & string]

// Below a `Record`, no type can tell a key from a longer path, so any condition is allowed.
type Own<T, K> = unknown extends T
  ? unknown
  : T extends unknown
    ? string extends keyof T
      ? unknown
      : K extends keyof T
        ? T[K]
        : never
    : never

type Field<T, K> = T extends readonly (infer I)[]
  ? K extends `${number}`
    ? I
    : Own<I, K>
  : Own<T, K>

type At<T, P> = unknown extends T
  ? unknown
  : P extends `${infer First}.${infer Rest}`
    ? At<Field<T, First>, Rest>
    : Field<T, P>

/** A value, or an item of it. `null` also stands for a missing field. */
type Operand<V> = V | ItemOf<V> | null

type Pattern<V> = unknown extends V
  ? RegExp
  : [Extract<V | ItemOf<V>, string>] extends [never]
    ? never
    : RegExp

export interface Operators<V> {
  $eq?: Operand<V>
  $ne?: Operand<V>
  $gt?: Operand<V>
  $gte?: Operand<V>
  $lt?: Operand<V>
  $lte?: Operand<V>
  $in?: readonly (Operand<V> | Pattern<V>)[]
  $nin?: readonly (Operand<V> | Pattern<V>)[]
  $all?: readonly (Operand<V> | Pattern<V> | Pick<Operators<V>, '$elemMatch'>)[]
  $exists?: boolean
  $regex?: [Pattern<V>] extends [never] ? never : RegExp | string
  $options?: string
  $size?: number
  $elemMatch?: unknown extends V ? Filter<unknown> : Filter<ItemOf<V>>
  $not?: Operators<V> | Pattern<V>
}

interface Logic<T> {
  $and?: readonly Filter<T>[]
  $or?: readonly Filter<T>[]
  $nor?: readonly Filter<T>[]
  $not?: Filter<T> | ([T] extends [Leaf] ? Pattern<T> : never)
}

type Condition<V> = Operand<V> | Pattern<V> | Operators<V>

/** A filter with MongoDB's meaning. For entries that are primitives, the operators themselves. */
export type Filter<T> = unknown extends T
  ? Record<string, unknown>
  : string extends Path<T>
    ? Record<string, unknown>
    : Logic<T> &
        ([T] extends [Leaf] ? Omit<Operators<T>, '$not'> : { [P in Path<T>]?: Condition<At<T, P>> })

/** A filter, or a predicate. A predicate sees the stored data itself, and must not change it. */
export type Where<T> = Filter<T> | ((value: Frozen<T>, key: string) => unknown)

/** A predicate that may be a type guard. */
export type Guard<T> = (value: Frozen<T>, key: string) => boolean

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false

/** The members of `T` that are an `S`, with what `S` adds to them. */
type Passing<T, S> = T extends S
  ? T
  : Frozen<T> extends S
    ? T
    : S extends T
      ? S
      : S extends Frozen<T>
        ? T & S
        : never

/**
 * What a query gives if its predicate is `G`. TypeScript infers a guard from a plain test such as
 * `job.state === 'queued'`. Such a hit gains the fields of its kind, but its state can be changed.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Narrowed<T, G> = G extends (value: any, key: string) => value is infer S
  ? unknown extends S
    ? T
    : [Same<S, Extract<Frozen<T>, S>>, Same<S, Extract<T, S>>] extends [true, false]
      ? NonNullable<T> & Omit<Passing<T, S>, keyof NonNullable<T>>
      : Passing<T, S>
  : T

/** Fields in order of priority: 1 rises, -1 falls. */
export type Sort<T> = { [P in Path<T>]?: 1 | -1 }

declare const joined: unique symbol

/** Made by `hasMany` or `belongsTo`. */
export interface Relation<R = unknown> {
  readonly [joined]: R
}

export type Includes = Record<string, Relation>

/** A snapshot with what its relations found. */
export type Joined<T, I extends Includes> = (T extends object
  ? Omit<Frozen<T>, keyof I>
  : unknown) & {
  readonly [Name in keyof I]: I[Name][typeof joined]
}

/** A live entry, or a joined snapshot if the query includes relations. */
export type Hit<T, I> = I extends Includes ? Joined<T, I> : T

/** A frozen hit, with what its relations found if the query includes any. */
export type Snapshot<T, I> = I extends Includes ? Joined<T, I> : Frozen<T>

/** Sorts strings as readers of a language expect. Without `locale`, it is the user's own. */
export interface Collation extends Intl.CollatorOptions {
  locale?: string | string[] | undefined
  /** MongoDB's name for `numeric`. */
  numericOrdering?: boolean | undefined
  /** As in MongoDB: 1 ignores accents and case, 2 ignores case, and 3 to 5 ignore neither. */
  strength?: number | undefined
}

export interface FindOptions<T, I = undefined> {
  sort?: NoInfer<Sort<T>> | undefined
  collation?: Collation | undefined
  offset?: number | undefined
  limit?: number | undefined
  include?: I | undefined
}

export interface PageOptions<T, I = undefined> extends Pick<
  FindOptions<T, I>,
  'sort' | 'collation' | 'include'
> {
  /** From 1, the default. */
  page?: number | undefined
  /** Default 20. */
  perPage?: number | undefined
}

export interface Page<T> {
  items: T[]
  page: number
  perPage: number
  pages: number
  total: number
}
