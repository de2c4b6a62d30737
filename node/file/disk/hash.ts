// node:crypto is loaded on first use. It takes a tenth of a short script's time, and most need no hash.
import type { Hash } from 'node:crypto'
import { builtin } from '../../builtin'
import { SMALL_FILE } from './limits'

type Crypto = typeof import('node:crypto')

let loaded: Crypto | undefined

export const crypto = (): Crypto => (loaded ??= builtin<Crypto>('node:crypto'))

export const sha1 = (): Hash => crypto().createHash('sha1')

/** Node has `hash` from 20.12. It makes no Hash object, which costs more than hashing a short text. */
export const sha1Of = (data: Buffer | string, encoding: 'hex' | 'base64url'): string =>
  crypto().hash?.('sha1', data, encoding) ?? sha1().update(data).digest(encoding)

/** The SHA-1 of a text. It keeps the bytes, which must not change, and hashes them when it is asked. */
export class TextHash {
  #bytes: Buffer | undefined
  #running: Hash | undefined
  #hex: string | undefined

  constructor(bytes: Buffer = Buffer.alloc(0)) {
    this.#bytes = bytes
  }

  /** For a text whose hash is known already. Nothing can be added to it. */
  static known(hex: string): TextHash {
    const hash = new TextHash()
    hash.#bytes = undefined
    hash.#hex = hex
    return hash
  }

  get hex(): string {
    return (this.#hex ??= this.#run().copy().digest('hex'))
  }

  /** Adds to the text. These bytes may change afterwards. */
  add(bytes: Buffer): this {
    this.#hex = undefined
    if (this.#bytes && this.#bytes.length + bytes.length <= SMALL_FILE)
      this.#bytes = Buffer.concat([this.#bytes, bytes])
    else this.#run().update(bytes)
    return this
  }

  equals(other: TextHash | undefined): boolean {
    if (!other) return false
    return this.#bytes && other.#bytes ? this.#bytes.equals(other.#bytes) : this.hex === other.hex
  }

  /** Hashes the bytes and lets them go, if there are more than `most`. */
  release(most = 0): void {
    if (this.#bytes && this.#bytes.length > most) this.#run()
  }

  #run(): Hash {
    this.#running ??= sha1().update(this.#bytes!)
    this.#bytes = undefined
    return this.#running
  }
}
