// Builds the released commits from the repository's history, and runs scripts on any build.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { inject } from 'vitest'
import { cachedBuild } from './build-cache'
import { folder, start } from './project'

export const RELEASED = ['231417a', '17512ce']

const root = path.resolve(import.meta.dirname, '../..')
const packages = new Map<string, string>()

function build(commit: string) {
  const checkout = folder()
  const archive = path.join(checkout, 'source.tar')
  execFileSync('git', ['archive', '--output', archive, commit], { cwd: root })
  execFileSync('tar', ['-xf', archive], { cwd: checkout })
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(checkout, 'node_modules'), 'junction')
  const dist = path.join(checkout, 'dist')
  const tsup = path.join(root, 'node_modules/tsup/dist/cli-default.js')
  cachedBuild(checkout, dist, () =>
    execFileSync(process.execPath, [tsup, '--no-dts', '--silent'], {
      cwd: checkout,
      env: { ...process.env, KEEPLIST_DIST: dist },
      stdio: 'inherit',
    }),
  )
  return checkout
}

/** The folder of the package as it is at a released commit, or `'present'`. */
export function packageOf(commit: string) {
  if (commit === 'present') return path.join(inject('project'), 'node_modules/keeplist')
  if (!packages.has(commit)) packages.set(commit, build(commit))
  return packages.get(commit)!
}

/** Starts a CommonJS script whose `require('keeplist')` gives the build of that commit. */
export function startOn(commit: string, code: string, options?: Parameters<typeof start>[1]) {
  const from = JSON.stringify(path.join(packageOf(commit), 'package.json'))
  return start(`require = require('node:module').createRequire(${from})\n${code}`, options)
}
