import { fileStorage } from 'keeplist/node'
import { test } from 'vitest'
import { newFile } from '../support/project'
import { keep, promises, sharedPromises } from './contract'

test.each(Object.keys({ ...promises, ...sharedPromises }))('in a file, %s', (name) => {
  const file = newFile()
  return keep(name, () => fileStorage(file))
})
