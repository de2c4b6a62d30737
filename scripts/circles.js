// An ESLint rule against files that import each other in a circle, type imports included.
import fs from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import { importRule, ROOT, targetOf } from './import-rule.js'

const fileOf = (target) =>
  [`${target}.ts`, `${target}/index.ts`].find((file) => fs.existsSync(path.join(ROOT, file)))

/** Each file's imports, with its time. An editor keeps this module loaded while files change. */
const known = new Map()

function importsOf(file) {
  const absolute = path.join(ROOT, file)
  const { mtimeMs } = fs.statSync(absolute)
  if (known.get(file)?.mtimeMs !== mtimeMs) {
    const imports = ts
      .preProcessFile(fs.readFileSync(absolute, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .flatMap(({ fileName }) => fileOf(targetOf(file, fileName)) ?? [])
    known.set(file, { mtimeMs, imports })
  }
  return known.get(file).imports
}

export default importRule((file, target) => {
  const seen = new Set()
  // The layers rule keeps a circle from leaving the file's folder.
  const folder = `${path.posix.dirname(file)}/`
  function wayBack(from) {
    if (from === file) return [file]
    if (!from?.startsWith(folder) || seen.has(from)) return undefined
    seen.add(from)
    for (const next of importsOf(from)) {
      const rest = wayBack(next)
      if (rest) return [from, ...rest]
    }
  }
  const way = wayBack(fileOf(target))
  return way && `This import closes a circle: ${way.join(' → ')}.`
})
