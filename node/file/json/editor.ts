// Rewrites JSON text so that it holds other data, and keeps every byte outside what differs.
import { equal } from '../../../src/values/equal'
import { isContainer, isFields } from '../../../src/values/shape'
import type { Decimals } from './decimals'
import { pairFields, pairItems, type Named, type Wanted } from './pairing'
import { closes, isBreak, linesOf, membersOf, nameOf, opens } from './scan'
import { skipLineEnd, skipTrivia, type Member } from './scan'
import { isTall, print, printScalar, spacingAt, styleOf, type Style } from './style'

/** Editing pauses after this many members, so that its caller can let other work run. */
const STRIDE = 512
/** How many neighbours are looked at for one that shows how to write a new value. */
const NEIGHBOURS = 20

type Work<T = void> = Generator<undefined, T, void>

const hasBreak = (text: string): boolean => /[\r\n]/.test(text)
const endsInLineComment = (trivia: string): boolean =>
  /\/\/[^\r\n]*$/.test(trivia.replace(/\/\*[^]*?\*\//g, ''))

/** The space that a member like this one has before it, without comments. */
function spaceOf(lead: string): string {
  if (!lead.trim()) return lead
  const outsideComments = lead.replace(/\/\*[^]*?\*\//g, '/')
  return outsideComments.match(/(\r\n|[\r\n])[ \t]*/g)?.at(-1) ?? /^[ \t]*/.exec(lead)![0]
}

export class Editor {
  readonly #pieces: Buffer[] = []
  readonly #style: Style
  readonly #isOurs: boolean
  /** The old bytes that are yet to be added to the pieces. Neighbouring stretches join here. */
  #from = 0
  #to = 0
  /** What was written last ends in a `//` comment, which the next thing must not join. */
  #inComment = false

  constructor(
    private readonly bytes: Buffer,
    private readonly isLines: boolean,
    decimals: Decimals,
  ) {
    this.#style = styleOf(bytes, isLines, decimals)
    // This is what keeplist writes for a list with no entries, so entries get its layout.
    this.#isOurs = bytes.length === 3 && bytes.toString() === '{}\n'
  }

  /** The new text, given the data that the old one holds and the data that is wanted. */
  *edit(before: Named | unknown[], after: Named | unknown[]): Work<Buffer[]> {
    const { bytes } = this
    if (this.isLines) yield* this.#lines(before as unknown[], after as unknown[])
    else {
      const start = skipTrivia(bytes, 0)
      this.#keep(0, start)
      this.#keep(yield* this.#container(start, before, after, true), bytes.length)
    }
    this.#write('')
    return this.#pieces
  }

  #keep(from: number, to: number): void {
    if (from === to) return
    if (from !== this.#to) {
      this.#write('')
      this.#from = from
    }
    this.#to = to
  }

  #write(text: string): void {
    if (this.#to > this.#from) this.#pieces.push(this.bytes.subarray(this.#from, this.#to))
    this.#from = this.#to
    if (text) this.#pieces.push(Buffer.from(text))
  }

  #text(from: number, to: number): string {
    return this.bytes.toString('utf8', from, to)
  }

  #indentAt(at: number): string {
    while (at > 0 && !isBreak(this.bytes[at - 1])) at--
    return /^[ \t]*/.exec(this.#text(at, at + 400))![0]
  }

  /** Whether the container at `open` has members, and starts them on a line of their own. */
  #isTallAt(open: number): boolean | undefined {
    const first = skipTrivia(this.bytes, open + 1)
    if (!opens(this.bytes[open]) || closes(this.bytes[first])) return undefined
    return hasBreak(this.#text(open, first))
  }

  /** A new value's text, like the nearest of the `models` that is a container of its kind. */
  #print(
    value: unknown,
    models: Member[],
    indent: () => string,
    inTall: boolean,
    style: Style,
  ): string {
    if (!isContainer(value)) return printScalar(value, style)
    const bracket = (Array.isArray(value) ? '[' : '{').charCodeAt(0)
    const model = models.find(
      (member) =>
        this.bytes[member.value] === bracket && this.#isTallAt(member.value) !== undefined,
    )
    const tall = model ? this.#isTallAt(model.value) : inTall && isTall(value, style)
    const spacing = model && spacingAt(this.bytes, model.value, model.end, style)
    return print(value, { ...style, ...spacing }, tall ? indent() : undefined)
  }

  /** Writes a member's value, in place if it is a container of the same kind as before. */
  *#value(
    member: Member,
    { before, after }: Wanted,
    members: Member[],
    inTall: boolean,
    style: Style,
  ): Work {
    const sameKind = Array.isArray(before)
      ? Array.isArray(after)
      : isFields(before) && isFields(after)
    if (sameKind)
      yield* this.#container(member.value, before as Named, after as Named, inTall, members)
    else {
      const indent = (): string => this.#indentAt(member.start)
      this.#write(
        this.#print(after, [member, ...members.slice(-NEIGHBOURS)], indent, inTall, style),
      )
    }
  }

  *#collect(found: Iterable<Member>): Work<Member[]> {
    const members: Member[] = []
    for (const member of found) if (members.push(member) % STRIDE === 0) yield
    return members
  }

  *#lines(before: unknown[], after: unknown[]): Work {
    const { bytes } = this
    const style = this.#style
    const members = yield* this.#collect(linesOf(bytes))
    const wanted = pairItems(before, after)
    const kept = new Set(wanted.map(({ from }) => from))
    const hasBreakAfter = (member?: Member): boolean => !member || isBreak(bytes[member.stop - 1])
    let passed = 0
    /** Blank lines stay where they are, though the row after them goes. */
    const passRemoved = (): void => {
      for (; passed < members.length && !kept.has(passed); passed++)
        this.#keep(
          members[passed].lead,
          members[passed].start - this.#indentAt(members[passed].start).length,
        )
    }
    for (const [at, one] of wanted.entries()) {
      const member = members[one.from]
      if (member) {
        passRemoved()
        passed = Math.max(passed, one.from + 1)
        this.#keep(member.lead, member.start)
        if (equal(one.before, one.after, true)) this.#keep(member.value, member.end)
        else yield* this.#value(member, one, members, false, style)
        this.#keep(member.end, member.stop)
      } else this.#write(this.#print(one.after, members.slice(-1), () => '', false, style))
      const needsBreak = at < wanted.length - 1 || hasBreakAfter(members.at(-1))
      if (needsBreak && !(member && hasBreakAfter(member))) this.#write(style.eol)
      if (at % STRIDE === 0) yield
    }
    if (hasBreakAfter(members.at(-1))) passRemoved()
    this.#keep(members.at(-1)?.stop ?? 0, bytes.length)
  }

  /** Writes space or comments, on a new line if a `//` comment comes just before. */
  #trivia(text: string, lineBreak: () => string): void {
    if (this.#inComment && !/^[\r\n]/.test(text)) text = lineBreak() + text.trimStart()
    this.#write(text)
    this.#inComment = endsInLineComment(text)
  }

  /** Keeps the rest of a line, which may be a comment. */
  #keepLineEnd(from: number, to: number): void {
    this.#keep(from, to)
    this.#inComment = to > from && endsInLineComment(this.#text(from, to))
  }

  /** Writes the object or array that opens at `open`, and gives the offset past its old end. */
  *#container(
    open: number,
    before: Named | unknown[],
    after: Named | unknown[],
    inTall: boolean,
    siblings: Member[] = [],
  ): Work<number> {
    const { bytes } = this
    const members = yield* this.#collect(membersOf(bytes, open))
    const wanted = Array.isArray(after)
      ? pairItems(before as unknown[], after)
      : pairFields(members.map(nameOf), before as Named, after)
    const [first, last] = [members[0], members.at(-1)]
    const inside = skipLineEnd(bytes, open + 1)
    const closing = last?.stop ?? inside
    const close = skipTrivia(bytes, closing)
    const indent = (): string => this.#indentAt(open)
    const style = {
      ...this.#style,
      ...spacingAt(bytes, open, Math.min(close, open + 2000), this.#style),
    }

    const isBare = !first && !this.#text(open + 1, close).trim()
    if (isBare && wanted.length && !(after instanceof Map)) {
      this.#write(this.#print(after, siblings.slice(-NEIGHBOURS), indent, inTall, style))
      return close + 1
    }
    const comments = this.#commentsOfRemoved(members, wanted)
    if (
      first &&
      !wanted.length &&
      !comments.size &&
      !this.#text(open + 1, inside).trim() &&
      !this.#text(closing, close).trim()
    ) {
      this.#keep(open, open + 1)
      this.#keep(close, close + 1)
      return close + 1
    }

    const lineBreak = (): string => style.eol + indent() + style.unit
    const leadOf = (member: Member): string => this.#text(member.lead, member.start)
    const firstSpace = first ? spaceOf(leadOf(first)) : lineBreak()
    const nextSpace = members[1]
      ? spaceOf(leadOf(members.at(-1)!))
      : hasBreak(firstSpace)
        ? firstSpace
        : style.comma
    // Some authors start a line with the comma.
    const beforeComma = members[1] ? spaceOf(this.#text(first.end, first.comma - 1)) : ''
    const tall = hasBreak(firstSpace + nextSpace + beforeComma)
    const endsWithComma = !!last && last.comma > last.end
    const ownSpacing = this.#isOurs && {
      colon: ':',
      comma: '',
      tallObjects: false,
      tallArrays: false,
    }

    this.#keep(open, open + 1)
    this.#keepLineEnd(open + 1, inside)
    if (!first && wanted.length) this.#trivia(this.#text(closing, close).trimEnd(), lineBreak)
    let previous = 0
    for (let at = 0; at < wanted.length; at++) {
      const one = wanted[at]
      const member: Member | undefined = members[one.from]
      const space = at ? nextSpace : firstSpace
      if (comments.has(one.from)) this.#trivia(comments.get(one.from)!, lineBreak)
      if (!member) {
        this.#trivia(space, lineBreak)
        const models = members.slice(Math.max(0, previous - NEIGHBOURS), previous + 1).reverse()
        const inner = (): string => (hasBreak(space) ? /[ \t]*$/.exec(space)![0] : indent())
        const name = one.name === undefined ? '' : printScalar(one.name, style) + style.colon
        this.#write(name + this.#print(one.after, models, inner, tall, { ...style, ...ownSpacing }))
      } else {
        previous = one.from
        const changesPlace = (at === 0) !== (one.from === 0) && !leadOf(member).trim()
        if (changesPlace || this.#inComment)
          this.#trivia(changesPlace ? space : leadOf(member), lineBreak)
        else this.#keep(member.lead, member.start)
        this.#keep(member.start, member.value)
        if (equal(one.before, one.after, true)) this.#keep(member.value, member.end)
        else yield* this.#value(member, one, members, tall, style)
      }
      this.#inComment = false
      const hasComma = !!member && member.comma > member.end
      if (at < wanted.length - 1 || endsWithComma) {
        if (hasComma) this.#keep(member.end, member.comma)
        else this.#write(`${beforeComma},`)
      } else if (hasComma)
        this.#trivia(this.#text(member.end, member.comma - 1).trimEnd(), lineBreak)
      if (member && member.stop > member.comma) this.#keepLineEnd(member.comma, member.stop)
      if (at % STRIDE === 0) yield
    }
    if (comments.has(members.length)) this.#trivia(comments.get(members.length)!, lineBreak)
    const end = first || !wanted.length ? this.#text(closing, close) : style.eol + indent()
    this.#trivia(end, () => style.eol + indent())
    this.#keep(close, close + 1)
    return close + 1
  }

  /** Comments outlast the members around them. They are listed by the next member that stays. */
  #commentsOfRemoved(members: Member[], wanted: Wanted[]): Map<number, string> {
    const kept = new Uint8Array(members.length)
    for (const { from } of wanted) if (from >= 0) kept[from] = 1
    const comments = new Map<number, string>()
    let waiting = ''
    for (let at = 0; at <= members.length; at++) {
      if (kept[at] === 0) {
        const { lead, start, end, comma, stop } = members[at]
        const before = this.#text(lead, start)
        for (const text of [
          before,
          this.#text(end, Math.max(end, comma - 1)),
          this.#text(comma, stop),
        ]) {
          if (!text.trim()) continue
          // A comment at the end of the removed line takes that line's place.
          const placed = text === before || before.trim() ? text : before + text.trimStart()
          const gap = endsInLineComment(waiting) && !/^[\r\n]/.test(placed) ? this.#style.eol : ''
          waiting += gap + placed.trimEnd()
        }
      } else if (waiting) {
        comments.set(at, waiting)
        waiting = ''
      }
    }
    return comments
  }
}
