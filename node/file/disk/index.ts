// File-system calls, atomic replacing and watching. Nothing here knows of lists.
export { createLike, exists, freeName, hasCode, ifPresent, makeFolder, makeFolderLike, quietly, realPathOf, stampOf, statOf, syncFolder, unless, writeAll, writeDurably, type Model } from './calls'
export { Descriptor } from './descriptor'
export { assertFits, FILE_FORMAT, MAX_BYTES, MAX_ENTRIES, SMALL_FILE } from './limits'
export { resolveFile } from './paths'
export { backupOf, isRenameRefused, keepCopy, renameWithRetries, replace, restoreBackup, writeDraft, type Draft, type Piece } from './replace'
export { runInBackground, runNow, SLICE, sliceTimer, type Steps, type Task, type Wait } from './steps'
export { watchFile, type Watch } from './watch'
