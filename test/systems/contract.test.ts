import path from 'node:path'
import { fileStorage } from 'keeplist/node'
import { describe, test } from 'vitest'
import { keep, promises, sharedPromises } from '../contract/contract'
import { driveOf } from './support'

// On its own disk, macOS differs from Linux only in what `macos-fat` has too.
describe.each(['windows', 'windows-fat', 'macos-fat'])('on %s', (system) => {
  test.each(Object.keys({ ...promises, ...sharedPromises }))('%s', (name) => {
    const file = path.join(driveOf(system), 'list.json')
    return keep(name, () => fileStorage(file))
  })
})
