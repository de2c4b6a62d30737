import type { Store } from '../../core'
import { checkOptions } from '../../rules'
import type { Collection } from '../collection'
import { FIND } from '../find'
import { relationsOf } from '../include'
import type { Sorting } from '../ordering'
import { collectionOf, storeAround } from '../search'
import { Follower } from './follower'
import { Snapshots } from './joins'
import { Matches, Ranking } from './matches'

export interface QueryOptions extends Sorting {
  offset?: number
  limit?: number
  include?: object
}

/** An answer that follows its lists. */
export interface LiveAnswer<R> {
  readonly follower: Follower<unknown>
  get(): R
}

/** Gives the store in which to follow a list or a part of one. */
export type StoreFor = (target: object) => Store

interface View {
  ranking: Ranking
  snapshots: Snapshots
}

/** The lists and parts of lists that `include` reads, at any depth. */
const includedTargets = (include: object | undefined): object[] =>
  relationsOf(include).flatMap(([, { spec }]) => [
    spec.target,
    ...includedTargets(spec.options.include),
  ])

/** The result of `find`, as snapshots. */
export class Query implements LiveAnswer<readonly unknown[]> {
  readonly follower: Follower<View>
  #result: { keys: string[]; rows: readonly unknown[] } | undefined

  constructor(
    target: object,
    where: unknown,
    private readonly options: QueryOptions = {},
    storeFor: StoreFor = storeAround,
  ) {
    checkOptions(options, FIND)
    const collections = new Map<object, Collection>()
    for (const each of [target, ...includedTargets(options.include)])
      collections.set(each, collectionOf(each, storeFor(each)))
    this.follower = new Follower([...collections.values()], {
      build: () => {
        const collection = collections.get(target)!
        const ranking = new Ranking(new Matches(collection, where, options))
        const view = { ranking, snapshots: new Snapshots(collection, options.include, collections) }
        this.#cut(view, true)
        return view
      },
      update: (view, changed) => {
        if (view.ranking.update(view.snapshots.refresh(changed))) this.#cut(view, false)
      },
    })
  }

  /** Has results that equal those of an earlier query keep their identity. Call it before `get`. */
  continuing(earlier: Query | undefined): this {
    if (earlier) this.#result = earlier.#result
    return this
  }

  get(): readonly unknown[] {
    void this.follower.view
    return this.#result!.rows
  }

  #cut({ ranking, snapshots }: View, isNew: boolean): void {
    const { offset = 0, limit = Infinity } = this.options
    const last = this.#result
    const earlier = new Map(isNew ? last?.keys.map((key, at) => [key, last.rows[at]]) : [])
    const keys = ranking.keys(offset, offset + limit)
    const rows = keys.map((key) => snapshots.get(key, earlier.get(key)))
    const isSame =
      rows.length === last?.rows.length && rows.every((row, at) => Object.is(row, last.rows[at]))
    this.#result = { keys, rows: isSame ? last.rows : Object.freeze(rows) }
  }
}

/** The result of `count`. */
export function liveCount(
  target: object,
  where: unknown,
  storeFor: StoreFor = storeAround,
): LiveAnswer<number> {
  const collection = collectionOf(target, storeFor(target))
  const follower = new Follower([collection], {
    build: () => new Matches(collection, where, {}),
    update: (matches, changed) => changed.get(collection)!.forEach((key) => matches.update(key)),
  })
  return { follower, get: () => follower.view.byKey.size }
}
