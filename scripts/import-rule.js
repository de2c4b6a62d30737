// What the project's two ESLint rules share: visiting each relative import of a file.
import path from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))

/** Where `source` leads when `file` imports it. Both `file` and the result are relative to the root. */
export const targetOf = (file, source) => path.posix.join(path.posix.dirname(file), source)

/** A rule that reports each import for which `faultOf(file, target)` gives a message. */
export const importRule = (faultOf) => ({
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = path.relative(ROOT, context.filename).replaceAll(path.sep, '/')
    const check = ({ source }) => {
      if (!source?.value?.startsWith('.')) return
      const message = faultOf(file, targetOf(file, source.value))
      if (message) context.report({ node: source, message })
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    }
  },
})
