import fs from 'node:fs'
import path from 'node:path'
import * as keeplist from 'keeplist'
import ts from 'typescript'
import { expect, test } from 'vitest'
import {
  blocksOf,
  isCode,
  linkedFiles,
  pages,
  readPage,
  SUITES,
  withChecks,
  type Block,
} from '../support/docs'
import { folder, run } from '../support/project'

function runBlock(block: Block, cwd: string) {
  const { outputText } = ts.transpileModule(withChecks(block), {
    fileName: block.language.endsWith('x') ? 'block.tsx' : 'block.ts',
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      jsx: ts.JsxEmit.ReactJSX,
      jsxImportSource: 'preact',
    },
  })
  return /\brequire\(/.test(block.text)
    ? run(`const $assert = require('node:assert');${outputText}`, { cwd })
    : run(`import $assert from 'node:assert';${outputText}`, { cwd, type: 'mjs' })
}

test.each(pages.filter((page) => blocksOf(page).length))(
  'the examples of %s do what they show',
  async (page) => {
    const cwd = folder()
    for (const block of blocksOf(page)) {
      const where = `${page}:${block.line}`
      const file = block.marks.find((mark) => mark.startsWith('file='))?.slice('file='.length)
      const unknown = block.marks.filter((mark) => ![...SUITES, `file=${file}`].includes(mark))
      expect(unknown, where).toEqual([])
      if (file) expect(fs.readFileSync(path.join(cwd, file), 'utf8'), where).toBe(block.text)
      else if (isCode(block) && !block.marks.length) {
        const { code, stderr } = await runBlock(block, cwd)
        expect({ code, stderr }, where).toEqual({ code: 0, stderr: '' })
      }
    }
  },
)

test.each(['1 + 1 // => 3', '1 + 1 // throws CLOSED'])('a wrong result fails: %s', async (text) => {
  const { stderr } = await runBlock(
    { page: '', line: 1, language: 'js', marks: [], text },
    folder(),
  )
  expect(stderr).toContain('AssertionError')
})

test('links lead to files that the package holds', () => {
  const { files } = JSON.parse(readPage('package.json'))
  // npm packs these two without being told.
  const packed = [...files, 'README.md', 'LICENSE']
  const isPacked = (file: string) =>
    packed.includes(file.split('/')[0]) &&
    fs.existsSync(path.join(import.meta.dirname, '../..', file))
  expect(pages.flatMap(linkedFiles).filter((file) => !isPacked(file))).toEqual([])
})

test('links to headings lead to one', () => {
  const anchorsOf = (page: string) =>
    [...readPage(page).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const broken = pages.flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#\s]*)#([^)\s]+)\)/g)]
      .filter(
        ([, target, anchor]) =>
          !anchorsOf(target ? path.join(path.dirname(page), target) : page).includes(anchor),
      )
      .map(([link]) => page + link),
  )
  expect(broken).toEqual([])
})

test('the API page names every export', () => {
  const api = readPage('docs/api.md')
  const absent = (name: string) => !new RegExp(`\`(await )?${name}\\b`).test(api)
  expect(Object.keys(keeplist).filter(absent)).toEqual([])
})

test.each([
  ['Opening a list', 'src/options.ts', /interface Options<[^]*?^}/m, /^ {2}(\w+)\?:/gm],
  ['Errors', 'src/errors.ts', /type ErrorCode =[^]*?\n\n/, /'(\w+)'/g],
])('the API table "%s" has one row for each name in %s', (title, file, declaration, name) => {
  const namesIn = (text: string, pattern: RegExp) =>
    [...text.matchAll(pattern)].map((match) => match[1]).sort()
  const declared = namesIn(declaration.exec(readPage(file))![0], name)
  const section = readPage('docs/api.md')
    .split('\n## ')
    .find((text) => text.startsWith(title))!
  expect(declared).not.toEqual([])
  expect(namesIn(section, /^\| `(\w+)`/gm)).toEqual(declared)
})
