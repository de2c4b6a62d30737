// Rewrites JSON text so that it holds other data, and keeps every byte outside what differs.
import { isContainer } from '../../../src/values/shape'
import type { FragmentFinder } from './finder'
import { nameIn, type Fragment } from './fragments'
import { STRIDE, type Work } from './listing'
import { Output } from './output'
import { NEIGHBOURS, type Named } from './pairing'
import { Planner, type Plan, type Wanted } from './planner'
import { Printer, type Site } from './printer'
import type { Extras } from './reader'
import { isBreak, skipTrivia, skipValue, type Member } from './scan'
import { Spaces } from './spaces'
import { endsInLineComment, hasBreak, indentAt, joined, leadOf, spaceOf, textIn } from './trivia'

/** The members up to `at`, the nearest first. */
const neighboursAt = (members: Member[], at: number): Member[] =>
  members.slice(Math.max(0, at - NEIGHBOURS), at + 1).reverse()

/** Whether the printer would write a fragment as it is, so that it need not be kept. */
export type IsPlain = (printer: Printer) => boolean

export class Editor {
  /** For each fragment that the edit has removed. */
  readonly checks = new Map<Fragment, IsPlain>()
  readonly #out = new Output()
  readonly #printer: Printer
  readonly #planner: Planner

  constructor(
    private readonly bytes: Buffer,
    private readonly isLines: boolean,
    extras: Extras,
    private readonly fragments: FragmentFinder,
  ) {
    this.#planner = new Planner(fragments, () => this.#printer.style.unit)
    this.#printer = new Printer(bytes, isLines, extras, (value, indent) =>
      this.#planner.recall(value, indent),
    )
  }

  /** The new text, given the data that the old one holds and the data that is wanted. */
  *edit(before: Named | unknown[], after: Named | unknown[]): Work<Buffer[]> {
    let { bytes } = this
    if (this.isLines) {
      yield* this.#lines(yield* this.#planner.plan(bytes, -1, before, after))
      return this.#out.end()
    }
    if (skipTrivia(bytes, 0) === bytes.length) {
      // The text holds only comments, and the object goes below them.
      if (!(after as Map<string, unknown>).size) return [bytes]
      const { eol } = this.#printer.style
      bytes = Buffer.concat([bytes, Buffer.from(`${isBreak(bytes.at(-1)!) ? '' : eol}{}${eol}`)])
    }
    const open = skipTrivia(bytes, 0)
    const plan = yield* this.#planner.plan(bytes, open, before, after)
    const site: Site = { neighbours: [], inTall: true, indent: () => indentAt(bytes, open) }
    this.#out.keep(bytes, 0, open)
    this.#out.keep(bytes, yield* this.#container(plan, before, after, site), bytes.length)
    return this.#out.end()
  }

  /** Writes the value of a member that has a text already. */
  *#value(one: Wanted, { members }: Plan, inTall: boolean): Work {
    const { before, after, plan, replaces } = one
    const member = one.member!
    const { bytes, start, value, end } = member
    if (!plan && !replaces) return this.#out.keep(bytes, value, end)
    const others = members.slice(-NEIGHBOURS).filter((other) => other !== member)
    const site: Site = { neighbours: others, inTall, indent: () => indentAt(bytes, start) }
    if (plan) return void (yield* this.#container(plan, before, after, site))
    this.checks.set(
      replaces!,
      (printer) => printer.value(before, site) === textIn(member, value, end),
    )
    this.#out.write(
      one.recalled ??
        (isContainer(after)
          ? this.#printer.value(after, { ...site, neighbours: [member, ...others] })
          : this.#printer.replacement(after, member)),
    )
  }

  /** Writes a member's key, with what stands between it and the value. */
  #key({ name, member, fragment }: Wanted, site: Site): void {
    const [out, printer] = [this.#out, this.#printer]
    const oldName = fragment ? nameIn(fragment) : name
    if (name === undefined) return
    if (!member || oldName === undefined) return out.write(printer.key(name, site))
    const { bytes, start, value } = member
    if (name === oldName) return out.keep(bytes, start, value)
    out.write(printer.name(name, printer.styleBeside(member)))
    out.keep(bytes, skipValue(bytes, start), value)
  }

  /** Notes how to tell whether each removed member would be written the same if it were new. */
  #checkRemoved({ open, members, removed }: Plan, inTall: boolean): void {
    if (!removed.size) return
    const kept = members.filter((_, at) => !removed.has(at))
    let [passed, place] = [0, -1]
    let neighbours: Member[] = []
    for (const [at, fragment] of removed) {
      const previous = Math.max(0, at - ++passed)
      if (previous !== place) neighbours = neighboursAt(kept, (place = previous))
      const member = members[at]
      const site: Site = { neighbours, inTall, indent: () => indentAt(member.bytes, member.start) }
      this.checks.set(fragment, (printer) => {
        const [name, lead] = [nameIn(fragment), open < 0 ? '' : leadOf(member)]
        const isUsual = hasBreak(lead)
          ? lead === spaceOf(leadOf(site.neighbours[0] ?? member))
          : !lead.trim()
        const key = name === undefined ? '' : printer.key(name, site)
        const text = lead + key + printer.value(fragment.value, site)
        return isUsual && !fragment.gap && (fragment.text === text || fragment.text === `${text},`)
      })
    }
  }

  *#lines(plan: Plan): Work {
    const { bytes, members, wanted, removed } = plan
    const out = this.#out
    const hasBreakAfter = (member?: Member): boolean => !member || isBreak(bytes[member.stop - 1])
    const site: Site = { neighbours: members.slice(-1), inTall: false, indent: () => '' }
    this.#checkRemoved(plan, false)
    let passed = 0
    /** Blank lines stay where they are, though the row after them goes. */
    function passRemoved(): void {
      for (; removed.has(passed); passed++) {
        const { lead, start } = members[passed]
        out.keep(bytes, lead, start - indentAt(bytes, start).length)
      }
    }
    for (const [at, one] of wanted.entries()) {
      const old = members[one.from]
      if (old) {
        passRemoved()
        passed = Math.max(passed, one.from + 1)
        out.keep(bytes, old.lead, old.start)
      }
      if (one.member) yield* this.#value(one, plan, false)
      else out.write(one.recalled ?? this.#printer.value(one.after, site))
      if (old) out.keep(bytes, old.end, old.stop)
      const needsBreak = at < wanted.length - 1 || hasBreakAfter(members.at(-1))
      if (needsBreak && !(old && hasBreakAfter(old))) out.write(this.#printer.style.eol)
      if (at % STRIDE === STRIDE - 1) yield
    }
    if (hasBreakAfter(members.at(-1))) passRemoved()
    out.keep(bytes, members.at(-1)?.stop ?? 0, bytes.length)
  }

  /** Writes an object or array, and gives the offset past its old end. */
  *#container(plan: Plan, before: unknown, after: unknown, outer: Site): Work<number> {
    const { bytes, open, members, wanted } = plan
    const [out, printer] = [this.#out, this.#printer]
    const spaces = new Spaces(plan, printer, this.fragments)
    const { inside, close, isTall, innerBreak } = spaces
    const header = textIn(plan, open + 1, inside)

    if (!members.length && !wanted.length) out.keep(bytes, open, close + 1)
    else if (spaces.isBare && !wanted.some(({ fragment }) => fragment))
      out.write(printer.value(after, outer))
    else if (!wanted.length) {
      let isPlain: boolean | undefined
      const check: IsPlain = (other) =>
        (isPlain ??= other.value(before, outer) === textIn(plan, open, close + 1))
      for (const fragment of plan.removed.values()) this.checks.set(fragment, check)
      const comments = joined(header, spaces.closing, spaces.outerBreak)
      out.keep(bytes, open, open + 1)
      if (comments.trim()) out.trivia(comments, innerBreak)
      out.trivia('', spaces.outerBreak)
      out.keep(bytes, close, close + 1)
    } else {
      this.#checkRemoved(plan, isTall)
      out.keep(bytes, open, spaces.isBare ? open + 1 : inside)
      out.inComment = endsInLineComment(header)
      yield* this.#members(plan, spaces)
      out.trivia(spaces.closing, spaces.outerBreak)
      out.trivia('', spaces.outerBreak)
      out.keep(bytes, close, close + 1)
    }
    return close + 1
  }

  *#members(plan: Plan, spaces: Spaces): Work {
    const { members, wanted } = plan
    const out = this.#out
    let previous = 0
    let site: Site | undefined
    for (let at = 0; at < wanted.length; at++) {
      const one = wanted[at]
      const { member, from } = one
      if (spaces.keepsLead(at) && !out.inComment) out.keep(plan.bytes, member!.lead, member!.start)
      else out.trivia(spaces.leadAt(at), spaces.innerBreak)
      if (from >= 0) {
        ;[previous, site] = [from, undefined]
        out.keep(plan.bytes, member!.start, member!.value)
      } else {
        const space = at ? spaces.next : spaces.first
        const indent = (): string => (hasBreak(space) ? /[ \t]*$/.exec(space)![0] : spaces.indent())
        const neighbours = site?.neighbours ?? neighboursAt(members, previous)
        this.#key(one, (site = { neighbours, inTall: spaces.isTall, indent }))
      }
      if (!member) out.write(one.recalled ?? this.#printer.value(one.after, site!))
      else if (one.plan || one.replaces) yield* this.#value(one, plan, spaces.isTall)
      else out.keep(member.bytes, member.value, member.end)
      this.#tail(member, at < wanted.length - 1 || spaces.endsWithComma, spaces)
      if (at % STRIDE === STRIDE - 1) yield
    }
  }

  /** Writes a member's comma, if it needs one, and the comments after it. */
  #tail(member: Member | undefined, needsComma: boolean, spaces: Spaces): void {
    const out = this.#out
    const { beforeComma, innerBreak } = spaces
    if (!member) return out.write(needsComma ? `${beforeComma},` : '')
    const { bytes, end, comma, stop } = member
    const rest = stop > comma ? textIn(member, comma, stop) : ''
    if (comma > end === needsComma) {
      out.keep(bytes, end, stop)
      out.inComment = endsInLineComment(rest)
    } else if (!needsComma) {
      out.trivia(textIn(member, end, comma - 1).trimEnd(), innerBreak)
      if (rest) out.trivia(rest, innerBreak)
    } else if (hasBreak(beforeComma)) {
      out.trivia(joined(rest, beforeComma, innerBreak), innerBreak)
      out.write(',')
    } else {
      out.write(`${beforeComma},`)
      out.trivia(rest, innerBreak)
    }
  }
}
