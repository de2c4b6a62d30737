// Gathers the new text from stretches of old bytes and from new strings.
import { endsInLineComment, joined } from './trivia'

export class Output {
  readonly #pieces: Buffer[] = []
  /** What is yet to be added to the pieces: a stretch of old bytes, then a string. */
  #bytes: Buffer | undefined
  #from = 0
  #to = 0
  #text = ''
  /** What was written last ends in a `//` comment, which the next thing must not join. */
  inComment = false

  keep(bytes: Buffer, from: number, to: number): void {
    if (from === to) return
    if (this.#text || from !== this.#to || bytes !== this.#bytes) {
      this.#flush()
      this.#bytes = bytes
      this.#from = from
    }
    this.#to = to
    this.inComment = false
  }

  write(text: string): void {
    if (this.#text.length > 1 << 16) this.#flush()
    this.#text += text
    this.inComment = false
  }

  /** Writes space or comments, after a line break if a `//` comment comes just before. */
  trivia(text: string, lineBreak: () => string): void {
    if (this.inComment) text = joined('//', text, lineBreak).slice(2)
    this.write(text)
    this.inComment = endsInLineComment(text)
  }

  end(): Buffer[] {
    this.#flush()
    return this.#pieces
  }

  #flush(): void {
    if (this.#to > this.#from) this.#pieces.push(this.#bytes!.subarray(this.#from, this.#to))
    if (this.#text) this.#pieces.push(Buffer.from(this.#text))
    this.#from = this.#to
    this.#text = ''
  }
}
