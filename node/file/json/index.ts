// JSON as text: reading it exactly, and changing one place in it. Nothing here knows of disks.
export { isFaithful, roundedNumbers } from '../../../src/values/digits'
export { decimalsIn, decimalsOf, type Decimals } from './decimals'
export { Editor } from './editor'
export { encodingOf, fromUtf8, toUtf8, type Encoding } from './encoding'
export { parseLines, parseLoosely, parseMembers, type Layout, type Parsed } from './layout'
export { outlineOf, type Outline } from './outline'
export { assertRowsFit, parseExactly } from './parse'
