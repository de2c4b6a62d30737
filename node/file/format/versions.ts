// Where the sidecar holds the `version`, a file that is restored alone may be of an earlier one.
// Hashes of a few values, from before each migration and from the last save, tell which it is.
import { KeeplistError } from '../../../src/errors'

/** The `contentHash` of each row or entry of a file. */
export interface Hashes {
  length: number
  at(position: number): number
}

/** A few hashes, by position. */
type Sample = Record<string, number>

export interface VersionEvidence {
  /** Of the values as they were saved. */
  sample?: Sample
  /** For each version that they were migrated from: of values that the migration changed. */
  migrated?: Record<string, Sample>
}

/** The version of an object of entries, where the sidecar holds it. */
export interface VersionBeside extends VersionEvidence {
  version: number
  /** How many values the `sample` was taken from. */
  count: number
  /** It is not the one that was recorded, or the values are like none that are known. */
  isInDoubt?: boolean
}

const SAMPLE_SIZE = 8

/** A power of two that cuts `length` into at most `most` parts. It rarely changes as `length` grows. */
export const strideFor = (length: number, most: number): number =>
  2 ** Math.max(0, Math.ceil(Math.log2(length / most)))

const positionsIn = ({ length }: Hashes): number[] => Array.from({ length }, (_, at) => at)

const setOf = (hashes: Hashes): Set<number> => new Set(positionsIn(hashes).map(hashes.at))

/** Picks from `positions`, or else from all. */
export function sampleOf(hashes: Hashes, positions?: number[]): Sample {
  const { length } = positions ?? hashes
  const sample: Sample = {}
  for (let at = 0, stride = strideFor(length, SAMPLE_SIZE); at < length; at += stride)
    sample[positions?.[at] ?? at] = hashes.at(positions?.[at] ?? at)
  return sample
}

/** The evidence to save with `hashes`, of which `written` are new. */
export function evidenceFor(
  old: VersionEvidence,
  hashes: Hashes,
  written: () => number[],
  migration?: { from: number; hashes: Hashes },
): VersionEvidence {
  const samples = { ...old.migrated }
  if (migration) {
    const kept = setOf(hashes)
    const changed = positionsIn(migration.hashes).filter((at) => !kept.has(migration.hashes.at(at)))
    if (changed.length) samples[migration.from] = sampleOf(migration.hashes, changed)
  }
  const migrated: Record<string, Sample> = {}
  let ours: Set<number> | undefined
  for (const [from, sample] of Object.entries(samples)) {
    // A value that the list has written again is no sign of an earlier version.
    const rest = Object.entries(sample).filter(
      ([, hash]) => !(ours ??= new Set(written())).has(hash),
    )
    if (rest.length) migrated[from] = Object.fromEntries(rest)
  }
  return { sample: sampleOf(hashes), ...(Object.keys(migrated).length && { migrated }) }
}

/**
 * The version that a file's values are of; `undefined` if they are like none that is known. The
 * evidence was saved with `count` values, under the `recorded` version.
 */
export function versionShown(
  hashes: Hashes,
  recorded: number,
  { sample = {}, migrated = {} }: VersionEvidence,
  count: number,
): number | undefined {
  let all: Set<number> | undefined
  function shareOf(some: Sample, anywhere: boolean): number {
    const entries = Object.entries(some)
    const found = entries.filter(
      ([at, hash]) =>
        (+at < hashes.length && hashes.at(+at) === hash) ||
        (anywhere && (all ??= setOf(hashes)).has(hash)),
    )
    return found.length / entries.length
  }
  // Searching reads every value, which a file that looks unchanged is spared.
  const searches = hashes.length !== count || shareOf(sample, false) < 1
  const present = shareOf(sample, searches) || 0
  let best: [version: number, share: number] = [recorded, 0]
  for (const [from, earlier] of Object.entries(migrated)) {
    const share = shareOf(earlier, searches)
    // Of two that fit alike, the values are of the earlier: the later migration would find them too.
    if (share > best[1] && share > Math.min(present, 0.5)) best = [+from, share]
  }
  const isKnown = best[1] || present || !hashes.length || !Object.keys(sample).length
  return isKnown ? best[0] : undefined
}

/** The warning for a migration that may be a second one. */
export const migratedOnTrust = (name: string, from: number, to: number): KeeplistError =>
  new KeeplistError(
    'UNKNOWN_VERSION',
    `${name} records no version of its own, so it was taken to be of version ${from} and migrated to ${to}. Its old text is kept beside it, in a file that ends in ".original". If it had been migrated already, put that text back, with the ".keeplist" file that belongs to it.`,
  )

/** The warning for values that may have missed a migration. */
export const notRecognized = (name: string, version: number): KeeplistError =>
  new KeeplistError(
    'UNKNOWN_VERSION',
    `${name} records no version of its own, and holds none of the values that were last saved. It was taken to be of version ${version}. If it is a copy from before any migration, delete its ".keeplist" file and open it again.`,
  )
