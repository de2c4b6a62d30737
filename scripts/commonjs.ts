// Finishes the CommonJS build. An entry with a default export is, to `require`, that function or
// class itself, carrying `default` and the named exports.
import fs from 'node:fs'

const EXPORT_LIST = /^export (type )?\{([^}]*)\}(?: from (['"][^'"]+['"]))?;?$/gm

/** Rewrites a built entry, if it has a default export. */
export function exposeDefault(file: string): void {
  const code = fs.readFileSync(file, 'utf8')
  // Rollup writes the first form for a default export alone, and the second beside named ones.
  if (/^module\.exports = /m.test(code)) {
    fs.appendFileSync(file, 'module.exports.default = module.exports;\n')
  } else if (/^exports\.default = |^Object\.defineProperty\(exports, ['"]default['"]/m.test(code)) {
    fs.appendFileSync(file, 'module.exports = Object.assign(exports.default, exports);\n')
  }
}

/** Turns a default export into `export =`, with the other exports in a namespace merged with it. */
function assignExports(file: string, text: string): string {
  if (!/^export \{[^}]*\bdefault\b/m.test(text)) return text
  const members: string[] = []
  const fields: string[] = []
  let main = ''
  const rest = text.replace(EXPORT_LIST, (_line, type = '', list: string, from?: string) => {
    const imports: string[] = []
    for (const item of list.split(',').filter((each) => each.trim())) {
      const [, marked = type, inner, outer = inner] = /(type )?(\S+)(?: as (\S+))?/.exec(item)!
      const local = from ? `${outer}$` : inner
      if (outer === 'default') main = local
      if (!marked) fields.push(`${outer}: typeof ${local}`)
      imports.push(`${inner} as ${local}`)
      members.push(`${marked}${local} as ${outer}`)
    }
    return from ? `import { ${imports.join(', ')} } from ${from};` : ''
  })
  // Another entry's export is passed on as it is, so that a class stays a type as well.
  if (main === 'default$' && members.length === 1) return `${rest}export = ${main};\n`
  // Types need a namespace, which merges with nothing else.
  const declared = ['function', 'class'].some((kind) =>
    rest.split(`declare ${kind} ${main}`).some((after, at) => at && /^[ (<]/.test(after)),
  )
  // Beside any other default export, types are for ESM alone.
  if (!declared) {
    return `${rest}declare const main$: typeof ${main} & { ${fields.join('; ')} };\nexport = main$;\n`
  }
  return `${rest}declare namespace ${main} {\n  export { ${members.join(', ')} };\n}\nexport = ${main};\n`
}

/** Declarations are the slow part of a build, so CommonJS gets a copy of those made for ESM. */
export function copyDeclarations(dist: string): void {
  for (const name of fs.readdirSync(`${dist}/esm`, { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.d.ts')) continue
    const text = fs
      .readFileSync(`${dist}/esm/${name}`, 'utf8')
      .replace(/((?:from |import |import\()['"]\.[^'"]*)\.js(['"])/g, '$1.cjs$2')
    fs.writeFileSync(`${dist}/cjs/${name.replace(/ts$/, 'cts')}`, assignExports(name, text))
  }
}
