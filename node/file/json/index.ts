// JSON as text: reading it exactly, and changing one place in it. Nothing here knows of disks.
export { decimalsIn, decimalsOf, type Decimals } from './decimals'
export { Editor } from './editor'
export { encodingOf, fromUtf8, toUtf8, type Encoding } from './encoding'
export { isFaithful } from './faults'
export { parseLines, parseLoosely, roundedNumbers, type Parsed } from './parse'
export { parseExactly, parseMembers, type Layout } from './strict'
