import { onTestFinished } from 'vitest'
import { folder } from '../support/project'
import { simulate } from './simulate.js'

export const WRITABLE = ['windows', 'windows-fat', 'macos', 'macos-fat']

/** The root of an empty drive of that system, which lasts until the test ends. */
export function driveOf(system: string) {
  const root = folder()
  onTestFinished(simulate(system, root))
  return root
}
