import fs from 'node:fs'
import path from 'node:path'
import type { Include } from '../server'
import { handlerOf } from '../server/handler'
import { isLoopback, withHostCheck } from '../server/hosts'
import { UsageError, type Settings } from './arguments'
import { openFiles } from './files'
import { listenAs } from './listening'
import { withOriginCheck } from './origin-check'

const singular = (name: string): string => name.replace(/ies$/, 'y').replace(/s$/, '')

/** By name alone, so that it holds for empty lists too: `userId` in any list refers to `users`. */
function relationsOf(name: string, all: string[]): Record<string, Include> {
  return Object.fromEntries([
    ...all.map((other) => [singular(other), { belongsTo: other, field: `${singular(other)}Id` }]),
    ...all.map((other) => [other, { hasMany: other, field: `${singular(name)}Id` }]),
  ])
}

function nameFiles(files: string[]): Map<string, string> {
  const named = new Map<string, string>()
  for (const file of files) {
    const { name, dir } = path.parse(file)
    if (named.has(name))
      throw new UsageError(`${named.get(name)} and ${file} would both be /${name}. Rename one.`)
    if (!fs.existsSync(dir || '.'))
      throw new Error(`Cannot open ${file}: there is no folder ${dir}.`)
    named.set(name, file)
  }
  return named
}

/** Starts the server, and returns what to tell the user. */
export async function serve(settings: Settings): Promise<string> {
  const { host, cors, maxBody } = settings
  const files = nameFiles(settings.files)
  const { lists, routes, notes } = openFiles(files)
  const names = [...lists.keys()].filter((name) => !lists.get(name)!.style.singular)
  const include = Object.fromEntries(names.map((name) => [name, relationsOf(name, names)]))
  const guarded = withOriginCheck(
    handlerOf(lists, { include, cors, maxBody }),
    cors,
    (origin) => `Start with --cors ${origin}.`,
  )
  const remedyFor = (name: string): string => `Start with --allow-host ${name}.`
  const handler = withHostCheck(guarded, host, settings.hostNames, remedyFor)
  const url = await listenAs(handler, settings)

  const lines = [...routes].map(([name, about]) => `${url}/${encodeURIComponent(name)}  ${about}`)
  lines.push(...notes)
  if (!isLoopback(host)) lines.push('Whoever reaches this address can read and write these files.')
  return [...lines, 'Ready. Ctrl+C stops the server.'].join('\n')
}
