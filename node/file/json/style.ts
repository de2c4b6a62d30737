// Learns how a file's author writes JSON.
import { Byte, isQuote, skipComment, skipString, skipTrivia, skipWord } from './scan'

const SAMPLE = 65_536

/** What may differ from one container of a file to the next. */
export interface Spacing {
  colon: string
  comma: string
  /** The space inside the brackets of a container on one line. */
  braces: string
  brackets: string
  quote: string
  /** Empty if keys have no quotes where they need none. */
  keyQuote: string
}

export interface Style extends Spacing {
  eol: string
  /** One level of indentation. */
  unit: string
  /** The last member of a container on several lines has a comma too. */
  trailingComma: boolean
  /** Whether nested objects, and nested arrays of primitives, take several lines. */
  tallObjects: boolean
  tallArrays: boolean
}

export const needsNoQuotes = (name: string): boolean => /^[a-z_$][\w$]*$/i.test(name)

interface Sample {
  /** Each key and string is `""` here, each other value `0`, and each comment `/`. */
  marks: string
  quote?: string
  keyQuote?: string
}

const PUNCTUATION = /[ \t\r\n,:[\]{}]+/y

function sampleOf(bytes: Buffer, from: number, to: number): Sample {
  const sample: Sample = { marks: '' }
  const text = bytes.toString('latin1', from, Math.min(to, from + SAMPLE))
  for (let at = from, end; at < from + text.length; at = end) {
    const first = text[at - from]
    PUNCTUATION.lastIndex = at - from
    if (PUNCTUATION.test(text)) {
      end = from + PUNCTUATION.lastIndex
      sample.marks += text.slice(at - from, end - from)
      continue
    }
    const isString = isQuote(bytes[at])
    end = (isString ? skipString : first === '/' ? skipComment : skipWord)(bytes, at)
    if (end === at || first === '/') {
      sample.marks += first
      end = Math.max(end, at + 1)
      continue
    }
    const isKey = bytes[skipTrivia(bytes, end)] === Byte.Colon
    sample.marks += isKey || isString ? '""' : '0'
    if (sample.quote && sample.keyQuote !== undefined) continue
    const inside = bytes.toString('latin1', at + 1, Math.min(end - 1, at + 200))
    // Quotes that the text calls for say nothing of the author's habit.
    if (isKey && !isString) sample.keyQuote ??= ''
    else if (isKey && needsNoQuotes(inside)) sample.keyQuote ??= first
    else if (isString && !/(?<!\\)['"]/.test(inside)) sample.quote ??= first
  }
  return sample
}

function spacingIn({ marks, quote, keyQuote }: Sample, usual: Spacing): Spacing {
  const text = marks.replaceAll('/', '')
  const colon = /""( *: *)/.exec(text)?.[1] ?? usual.colon
  const spaced = colon === usual.colon ? usual.comma : colon.endsWith(' ') ? ' ' : ''
  return {
    colon,
    comma: /,( *)[^\s\]}]/.exec(text)?.[1] ?? spaced,
    braces: /\{( *)"/.exec(text)?.[1] ?? (colon === ':' ? '' : usual.braces),
    brackets: /\[( *)[^\s\]]/.exec(text)?.[1] ?? usual.brackets,
    quote: quote ?? usual.quote,
    keyQuote: keyQuote ?? usual.keyQuote,
  }
}

/** The style with the spacing that a stretch of text shows. */
export const styleAt = (bytes: Buffer, from: number, to: number, usual: Style): Style => ({
  ...usual,
  ...spacingIn(sampleOf(bytes, from, to), usual),
})

export function styleOf(bytes: Buffer, isLines: boolean): Style {
  // A long comment at the top must not use up the sample.
  const start = skipTrivia(bytes, 0)
  const sample = sampleOf(bytes, start, bytes.length)
  const text = sample.marks.replaceAll('/', '')
  const inner = text.slice(1)
  const isTall = (tall: RegExp, flat: RegExp): boolean => tall.test(inner) || !flat.test(inner)
  const [colon, comma] = isLines ? [':', ''] : [': ', ' ']
  const quote = sample.quote ?? (sample.keyQuote || '"')
  const unit =
    /[[{]\s*[\r\n]([ \t]*)[^\s\]}]/.exec(text) ?? /[[{][\s/]*?[\r\n]([ \t]+)\//.exec(sample.marks)
  const lineEnd = /\r\n?|\n/
  return {
    ...spacingIn(sample, { colon, comma, braces: '', brackets: '', quote, keyQuote: quote }),
    eol: (lineEnd.exec(text) ?? lineEnd.exec(bytes.toString('latin1', 0, start)))?.[0] ?? '\n',
    unit: unit?.[1] ?? '  ',
    trailingComma: /,[ \t]*[\r\n]\s*[\]}]/.test(text),
    tallObjects: isTall(/\{[ \t]*[\r\n]/, /\{ *"/),
    tallArrays: isTall(/\[[ \t]*[\r\n]\s*[^\s[\]{]/, /\[ *[^\s[\]{]/),
  }
}
