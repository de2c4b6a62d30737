// Decides the space and the comments between the members of one container of the new text.
import type { FragmentFinder } from './finder'
import type { Plan } from './planner'
import type { Printer } from './printer'
import { Byte, skipLineEnd, skipTrivia } from './scan'
import { hasBreak, indentAt, joined, leadOf, spaceOf, textIn } from './trivia'
import { splitAfter, splitLead, splitTail } from './trivia'

export class Spaces {
  /** Past the opening bracket and a comment on its line. */
  readonly inside: number
  /** Where the closing bracket is. */
  readonly close: number
  /** The container has no members and no comments. */
  readonly isBare: boolean
  /** The space before the first member, and before each other one. */
  readonly first: string
  readonly next: string
  /** Some authors start a line with the comma. */
  readonly beforeComma: string
  readonly isTall: boolean
  readonly endsWithComma: boolean
  /** The trivia before a member, by its index in the new text, where it is not the member's own. */
  readonly leads = new Map<number, string>()
  /** The trivia before the closing bracket. */
  closing: string

  constructor(
    private readonly plan: Plan,
    private readonly printer: Printer,
    fragments: FragmentFinder,
  ) {
    const { bytes, open, members, wanted } = plan
    const [first, second, last] = [members[0], members[1], members.at(-1)]
    this.inside = skipLineEnd(bytes, open + 1)
    this.close = skipTrivia(bytes, last?.stop ?? this.inside)
    this.closing = textIn(plan, last?.stop ?? this.inside, this.close)
    this.isBare = !first && !textIn(plan, open + 1, this.close).trim()
    this.beforeComma = second ? spaceOf(textIn(plan, first.end, first.comma - 1)) : ''
    this.endsWithComma = !!last && last.comma > last.end

    // An empty container gets the shape that it had around the members which come back.
    const model = first ?? wanted.find(({ fragment }) => fragment)?.member
    const final = first ? undefined : wanted.at(-1)
    const oldClosing = final?.isBack ? final.fragment!.closing : undefined
    if (oldClosing !== undefined) this.endsWithComma = final!.member!.comma > final!.member!.end
    this.first = model ? spaceOf(leadOf(model)) : this.#belowComments()
    if (this.isBare && model) {
      const { braces, brackets } = printer.styleBeside(model)
      const pad = bytes[open] === Byte.OpenBrace ? braces : brackets
      this.closing = oldClosing ?? (hasBreak(this.first) ? this.outerBreak() : pad)
      if (!hasBreak(this.first)) this.first = hasBreak(this.closing) ? pad : this.closing
    } else if (!first && !hasBreak(this.closing))
      this.closing = this.closing.trimEnd() + this.outerBreak()
    const follower = second ? last : first ? undefined : wanted[1]?.member
    if (follower) this.next = spaceOf(leadOf(follower))
    else if (hasBreak(this.first)) this.next = this.first
    else this.next = wanted.length > 1 ? printer.styleBeside(model).comma : ''
    this.isTall = hasBreak(this.first + this.next + this.beforeComma)

    const left = this.#commentsOfRemoved(fragments)
    if (left.size || !first || wanted.some(({ fragment }) => fragment)) this.#place(left, fragments)
  }

  indent = (): string => indentAt(this.plan.bytes, this.plan.open)
  outerBreak = (): string => this.printer.style.eol + this.indent()
  innerBreak = (): string => this.outerBreak() + this.printer.style.unit

  /** The first member of a container that holds only comments lines up with the last of them. */
  #belowComments(): string {
    const own = spaceOf(this.closing.trimEnd())
    const indent = /[\r\n]([ \t]*)$/.exec(own)?.[1] ?? ''
    return indent.length > this.indent().length
      ? this.printer.style.eol + indent
      : this.innerBreak()
  }

  /**
   * The comments on lines of their own around a removed member stay, unless it is renamed or moved.
   * They are listed by the old index of the next member that stays.
   */
  #commentsOfRemoved({ used }: FragmentFinder): Map<number, string> {
    const { members, removed } = this.plan
    const comments = new Map<number, string>()
    let waiting = ''
    for (const [at, fragment] of removed) {
      const above = used.has(fragment) ? '' : splitLead(leadOf(members[at]))[0]
      for (const text of [above, splitTail(members[at])[1]])
        if (text) waiting = joined(waiting, text, this.innerBreak)
      if (removed.has(at + 1) || !waiting) continue
      comments.set(at + 1, waiting)
      waiting = ''
    }
    return comments
  }

  /** Puts those comments before the next member, and gives them back to members that return. */
  #place(left: Map<number, string>, { fresh }: FragmentFinder): void {
    const { members, wanted } = this.plan
    const after = (from: number, own: string): string =>
      joined(left.get(from) ?? '', own, this.innerBreak)
    let start = 0
    for (let end = 0; end <= wanted.length; end++) {
      const from = wanted[end]?.from ?? members.length
      if (from < 0) continue
      // The new members from `start` to `end` go into this gap.
      const old = end < wanted.length ? this.leadAt(end) : this.closing
      // A member that was the first only while another was away gets its old lead back.
      const returned =
        from === 0 && wanted[end - 1]?.isBack && members.length ? wanted[end - 1] : undefined
      const wasFirst = returned && hasBreak(this.first) && !old.trim()
      let gap = after(from, wasFirst ? (returned.fragment!.gap ?? this.first) : old)
      for (let at = start; at < end; at++) {
        const { member, fragment } = wanted[at]
        const [above, own] = splitLead(member ? leadOf(member) : '')
        let taken = above
        if (!fragment && !members.length)
          [taken, gap] = [gap.trimEnd(), gap.slice(gap.trimEnd().length)]
        else if (!fresh.has(fragment!)) [taken, gap] = splitAfter(gap, above)
        const space = at ? this.next : this.first
        const keepsOwn = own.trim() || (wanted[at].isBack && hasBreak(own) && hasBreak(space))
        this.leads.set(at, joined(taken, keepsOwn ? own : space, this.innerBreak))
      }
      if (end === wanted.length) this.closing = gap
      else if (gap !== old) this.leads.set(end, gap)
      start = end + 1
    }
  }

  /** Whether the member at this index of the new text has the very trivia before it that it had. */
  keepsLead(at: number): boolean {
    const { from, member } = this.plan.wanted[at]
    if (from < 0 || this.leads.has(at)) return false
    return (at === 0) === (from === 0) || !!leadOf(member!).trim()
  }

  leadAt(at: number): string {
    if (this.keepsLead(at)) return leadOf(this.plan.wanted[at].member!)
    return this.leads.get(at) ?? (at ? this.next : this.first)
  }
}
