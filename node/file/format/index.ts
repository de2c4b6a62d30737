// How a file's bytes become records, and records become bytes. `Format` is the interface.
export { LATEST_FORMAT } from './bookkeeping'
export { checksumLine, hashOf } from './checksum'
export { chooseFormat } from './choose'
export {
  ROWS,
  type Contents,
  type Format,
  type KeptText,
  type ListTraits,
  type Printed,
} from './format'
export { fitOf, refit, staleStates, type Fit } from './fit'
export { linesOf, type LineIndex } from './line-index'
export { glimpseOf, isLarge, packChange, packStates, toJson, unpack, type Packed } from './packing'
export {
  isSidecarWaiting,
  jointHash,
  jointStamp,
  settleSidecar,
  SidecarDraft,
  sidecarFor,
  sidecarOf,
  type NewSidecar,
  type Target,
} from './sidecar'
export { decodeFile, hashWithSidecar, type Decoded } from './stored-file'
export {
  evidenceFor,
  migratedOnTrust,
  notRecognized,
  sampleOf,
  strideFor,
  versionShown,
  type Hashes,
  type VersionEvidence,
} from './versions'
