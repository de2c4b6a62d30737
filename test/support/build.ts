// Gives each test run the built package, in a project of its own outside the checkout.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import type { TestProject } from 'vitest/node'
import { cachedBuild } from './build-cache'

declare module 'vitest' {
  interface ProvidedContext {
    /** A folder in which `keeplist` and the development dependencies can be imported. */
    project: string
  }
}

export default function setup(run: TestProject) {
  const root = path.resolve(import.meta.dirname, '../..')
  const outer = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-')))
  const project = path.join(outer, 'project')
  const installed = path.join(project, 'node_modules/keeplist')
  fs.mkdirSync(installed, { recursive: true })
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(outer, 'node_modules'), 'junction')
  fs.copyFileSync(path.join(root, 'package.json'), path.join(installed, 'package.json'))
  const tsup = path.join(root, 'node_modules/tsup/dist/cli-default.js')
  const dist = path.join(installed, 'dist')
  // No test needs declarations from this build. The package test checks those that it installs.
  cachedBuild(root, dist, () =>
    execFileSync(process.execPath, [tsup, '--no-dts', '--silent'], {
      cwd: root,
      env: { ...process.env, KEEPLIST_DIST: dist },
      stdio: 'inherit',
    }),
  )
  run.provide('project', project)
  return () => fs.rmSync(outer, { recursive: true, force: true })
}
