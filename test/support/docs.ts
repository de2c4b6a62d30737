// The code blocks of README.md and docs/. Words after a block's language say who checks it:
//   js, ts              test/docs/docs.test.ts runs it; the blocks of a page share one folder
//   js page, js service left to test/browser or test/services, which call `blocksFor`
//   js tutorial, js electron   left to the test file of that name
//   json file=NAME      the exact text of that file once the blocks above it have run
// In code, `expression // => value` and `statement // throws CODE` are checked.
import fs from 'node:fs'
import path from 'node:path'
import ts from 'typescript'

const root = path.resolve(import.meta.dirname, '../..')

export const SUITES = ['page', 'service', 'tutorial', 'electron']

export interface Block {
  page: string
  line: number
  language: string
  marks: string[]
  text: string
}

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs
    .readdirSync(path.join(root, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]

export const readPage = (page: string) => fs.readFileSync(path.join(root, page), 'utf8')

/** The files that a page links to, from the root. */
export const linkedFiles = (page: string) =>
  [...readPage(page).matchAll(/\]\((?!https?:)([^)#\s]+)[^)\s]*\)/g)].map(([, target]) =>
    path.posix.join(path.dirname(page), target),
  )

export function blocksOf(page: string): Block[] {
  const source = readPage(page)
  return [...source.matchAll(/^( *)```(.*)\n([^]*?)^\1```$/gm)].map((match) => {
    const [language, ...marks] = match[2].trim().split(/\s+/)
    const line = source.slice(0, match.index).split('\n').length
    return { page, line, language, marks, text: match[3] }
  })
}

export const isCode = (block: Block) =>
  /^([cm]?[jt]sx?|javascript|typescript)$/.test(block.language)

/** The blocks marked for another suite. */
export const blocksFor = (suite: string) =>
  pages.flatMap(blocksOf).filter((block) => isCode(block) && block.marks.includes(suite))

/** The block with its shown results as calls to `assert`, which the caller provides as `$assert`. */
export function withChecks({ page, line, text }: Block): string {
  const edits: [start: number, end: number, code: string][] = []
  const file = ts.createSourceFile('block.tsx', text, ts.ScriptTarget.Latest, true)
  function visit(node: ts.Node) {
    const shown = /^\s*\/\/ (=>|throws) (.+)/.exec(text.slice(node.end))
    if (!ts.isExpressionStatement(node) || !shown) return void ts.forEachChild(node, visit)
    const code = node.expression.getText()
    const [check, wrapper] = /\bawait\b/.test(code)
      ? ['await $assert.rejects', 'async ()']
      : ['$assert.throws', '()']
    edits.unshift([
      node.getStart(),
      node.end,
      shown[1] === '=>'
        ? `$assert.deepStrictEqual(${code}, ${shown[2]})`
        : `${check}(${wrapper} => { ${code} }, { code: ${JSON.stringify(shown[2])} })`,
    ])
  }
  visit(file)
  if (edits.length !== (text.match(/\/\/ (=>|throws) /g) ?? []).length) {
    throw new Error(`${page}:${line} shows a result that does not follow an expression`)
  }
  return edits.reduce(
    (all, [start, end, code]) => all.slice(0, start) + code + all.slice(end),
    text,
  )
}
