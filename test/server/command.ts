import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { inject } from 'vitest'
import { folder, readJson, start } from '../support/project'
import { clientOf } from './support'

export function keeplist(line: string, files: Record<string, string> = {}) {
  const cwd = folder()
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, name), text)
  const installed = path.join(inject('project'), 'node_modules/keeplist')
  const bin = path.join(installed, readJson(path.join(installed, 'package.json')).bin.keeplist)
  const code = `import ${JSON.stringify(pathToFileURL(bin))}`
  return { cwd, ...start(code, { cwd, type: 'mjs', args: line.split(' ') }) }
}

export async function serving(line: string, files?: Record<string, string>) {
  const started = keeplist(`serve ${line} --port 0`, files)
  await started.printed('Ready')
  return { ...started, ...clientOf(new URL(started.output.stdout.split(' ')[0]).origin) }
}
