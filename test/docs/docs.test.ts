import fs from 'node:fs'
import path from 'node:path'
import * as keeplist from 'keeplist'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { blocksOf, isCode, pages, readPage, SUITES, withChecks, type Block } from '../support/docs'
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

test('links between pages lead somewhere', () => {
  const broken = pages.flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#\s]+)[^)\s]*\)/g)]
      .map(([, target]) => path.join(path.dirname(page), target))
      .filter((target) => !fs.existsSync(path.join(import.meta.dirname, '../..', target))),
  )
  expect(broken).toEqual([])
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

test('every export is documented', () => {
  const manual = pages.map(readPage).join('\n')
  const absent = (name: string) => !new RegExp(`\`(await )?${name}\\b`).test(manual)
  expect(Object.keys(keeplist).filter(absent)).toEqual([])
})
