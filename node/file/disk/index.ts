// File-system calls, atomic replacing, watching, and what differs by platform. Nothing here knows of lists.
export { append, appendNoteOf, lastByteOf, undoAppend, wholeLength, type Addition } from './append'
export {
  createLike,
  freeName,
  makeFolder,
  makeFolderLike,
  remove,
  removeEmptyFolder,
  syncFolder,
  writeAll,
  writeDurably,
  type Model,
} from './calls'
export { steadyTime } from './clock'
export { hasCode, ifPresent, quietly, unless } from './errors'
export { crypto, sha1, sha1Of, TextHash } from './hash'
export { exists, isMarkedEmptied, isStampTooRecent, stampOf, statOf } from './stat'
export { DestroyMarks } from './destroyed'
export { Descriptor } from './descriptor'
export { assertFits, FILE_FORMAT, MAX_BYTES, MAX_ENTRIES, SMALL_FILE } from './limits'
export { foldedName, identityOf, realPathOf, resolveFile } from './paths'
export {
  backupOf,
  canReplaceOpenFiles,
  isRenameRefused,
  keepCopy,
  renameWithRetries,
  replace,
  restoreBackup,
  writeDraft,
  type Draft,
  type Piece,
} from './replace'
export {
  runInBackground,
  runNow,
  SLICE,
  sliceTimer,
  type Steps,
  type Task,
  type Wait,
} from './steps'
export { watchFile, type Watch } from './watch'
