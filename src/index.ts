// The public API but for `createList`, which node/ and browser/ each add with their storage.
export { KeeplistError, type ErrorCode } from './errors'
export { exclusive } from './editing/exclusive'
export { history, type History } from './editing/history'
export { link } from './editing/link'
export { transaction } from './editing/transaction'
export type { Options } from './options'
export { count, find, findOne, keyOf, page } from './query/find'
export { index } from './query/indexes'
export { liveQuery, type LiveQuery } from './query/live/live-query'
export { belongsTo, hasMany } from './query/relations'
export type { Collation, Filter, Page, Relation, Sort, Where } from './query/types'
export type {
  Batch,
  StorageAdapter,
  StorageHost,
  Stored,
  StoredRecord,
  Trail,
} from './saving/adapter'
export { destroy } from './saving/destroy'
export { close, flush, flushSync, ready, statusOf } from './saving/operations'
export { changes, commit, revert, stateOf } from './state/changes'
export { errorsOf, helperOf, setErrors, setHelper } from './state/notes'
export { cancel, confirm, frozen, isPending, pending } from './state/pending'
export { add, init, load, portal } from './state/rows'
export { copyOf, snapshot, subscribe } from './state/watch'
export type {
  Change,
  Conflict,
  Frozen,
  Key,
  List,
  ListEvent,
  Messages,
  Rows,
  Schema,
  Serializer,
  Span,
  State,
  Status,
  Unparsed,
} from './types'
