// The lock that the writers of one file take in turn.
export { Claim, Overtaken } from './claim'
export { exclusively } from './exclusively'
export { Lock } from './lock'
