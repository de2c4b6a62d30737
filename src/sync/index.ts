export { postgrest, type PostgrestOptions } from './postgrest'
export { rest, type RestOptions } from './rest'
export { sync } from './sync'
export type {
  Conflict,
  Outcome,
  Remote,
  RemoteRow,
  Sync,
  SyncOptions,
  SyncStatus,
  Write,
} from './types'
