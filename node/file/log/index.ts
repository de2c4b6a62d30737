// The log beside a large file, which takes its saves until they are folded in. `Log` is the interface.
export { digestOf, entriesFor, latestRecords, lineOf, lineOfSave } from './entries'
export type { LogEntry, LoggedRecord } from './entries'
export { Log, type Start, type Unread } from './log'
export { overlay } from './overlay'
export { refit } from './refit'
export { sampleOf, Sampler } from './sample'
