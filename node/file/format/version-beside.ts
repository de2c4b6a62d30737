// The version of an object of entries that does not say it itself, as with `plainJson`.
import { contentHash } from '../../../src/values/content-hash'
import { childrenOf } from '../../../src/values/shape'
import type { Checks } from './entry-checks'
import { mayHoldRows } from './fit'
import type { KeptText } from './format'
import { evidenceFor, versionShown, type Hashes, type VersionBeside } from './versions'

/** A restored file may differ in every entry, and still have some of their rows. `members` are keys and values in turn. */
function hashesIn(members: unknown[]): Hashes {
  const parts = members.flatMap((value, at) =>
    at % 2 ? (mayHoldRows(value) ? childrenOf(value as object) : [[members[at - 1], value]]) : [],
  )
  return { length: parts.length, at: (at) => contentHash(parts[at]) }
}

/** `recorded` is the sidecar's version. Without one, `known` is what the list last read or wrote. */
export function readVersionBeside(
  members: unknown[],
  recorded: number,
  checks: Checks | undefined,
  known: VersionBeside | undefined,
): VersionBeside | undefined {
  const { sample, migrated, count = 0 } = (recorded ? checks : known) ?? {}
  const version = recorded || known?.version
  if (!version) return undefined
  const found = versionShown(hashesIn(members), version, { sample, migrated }, count)
  return { version: found ?? recorded, sample, migrated, count, isInDoubt: found !== version }
}

/** What to record beside `members`, which are saved under `version` in place of the text's. */
export function nextVersionBeside(
  text: KeptText,
  members: unknown[],
  version: number,
): VersionBeside {
  const [old, hashes] = [text.versionBeside, hashesIn(members)]
  const from = old?.version ?? 0
  const migration = from < version ? { from, hashes: hashesIn(text.data) } : undefined
  const all = (): number[] => Array.from({ length: hashes.length }, (_, at) => hashes.at(at))
  return { version, count: hashes.length, ...evidenceFor(old ?? {}, hashes, all, migration) }
}
