// Versions that a client and a keeplist server each work out from a row's content. No proxy can
// change them, and a client has to store nothing but its rows to know them after a restart.
import { digestOfKeys } from '../values/key-digest'
import { isContainer, isFields, type Fields } from '../values/shape'
import { tag } from '../values/tags'

const MOST_GROUPS = 64

/** JSON in which the order of fields makes no difference. */
function sortedText(data: unknown, without?: string): string {
  if (!isContainer(data)) return JSON.stringify(data)
  if (Array.isArray(data)) return `[${data.map((item) => sortedText(item)).join()}]`
  const names = Object.keys(data).filter((name) => name !== without)
  const field = (name: string): string =>
    `${JSON.stringify(name)}:${sortedText((data as Fields)[name])}`
  return `{${names.sort().map(field).join()}}`
}

/** The same for an entry and for its row, whether or not either holds the `id`. */
export function versionAt(key: string, value: unknown): string {
  // With an `id`, no object can be taken for a tag.
  const row = isFields(value) ? { ...value, id: 0 } : { $value: value, id: 0 }
  return `"${digestOfKeys([JSON.stringify(key) + sortedText(tag(row), 'id')])}"`
}

/** An ETag as its server sent it. When they compress, nginx weakens it and Apache adds a suffix. */
export const withoutProxyMarks = (etag: string): string =>
  etag.replace(/^W\/|-(gzip|br|zstd|deflate)(?="$)/g, '')

/** Divides the rows into groups by key, with a digest of the versions in each group. */
export class Summary {
  /** Two halves of a digest for each group. */
  readonly #halves: Uint32Array

  constructor(readonly groups: number) {
    this.#halves = new Uint32Array(2 * groups)
  }

  static of(entries: Map<string, unknown>): Summary {
    const summary = new Summary(Math.min(entries.size, MOST_GROUPS))
    for (const [key, value] of entries) summary.toggle(key, versionAt(key, value))
    return summary
  }

  /** The reverse of `toString`; `undefined` for any other text. */
  static parse(text: string): Summary | undefined {
    const halves = text.split('.')
    if (halves.length % 2 || halves.length > 2 * MOST_GROUPS || !/^[\da-z.]+$/.test(text))
      return undefined
    const summary = new Summary(halves.length / 2)
    summary.#halves.set(halves.map((half) => parseInt(half, 36)))
    return summary
  }

  groupOf(key: string): number {
    return parseInt(digestOfKeys([key]).split('.')[1], 36) % this.groups
  }

  /** Adds a row, or takes it out again. */
  toggle(key: string, version: string): void {
    const at = 2 * this.groupOf(key)
    const [low, high] = version.slice(1, -1).split('.')
    this.#halves[at] ^= parseInt(low, 36)
    this.#halves[at + 1] ^= parseInt(high, 36)
  }

  isEmpty(group: number): boolean {
    return !this.#halves[2 * group] && !this.#halves[2 * group + 1]
  }

  toString(): string {
    return Array.from(this.#halves, (half) => half.toString(36)).join('.')
  }
}
