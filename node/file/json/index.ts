// JSON as text: reading it exactly, and changing one place in it. Nothing here knows of disks.
export { encodingOf, fromUtf8, toUtf8, type Encoding } from './encoding'
export type { StoredFragment } from './fragments'
export { hasKey, outlineOf, type Outline } from './outline'
export { assertRowsFit, parseExactly } from './parse'
export {
  canHold,
  editText,
  isFragment,
  isStandard,
  readText,
  valuesIn,
  withFragments,
  type JsonText,
} from './text'
