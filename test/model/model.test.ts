import fc from 'fast-check'
import { test } from 'vitest'
import { newFile } from '../support/project'
import { anyCommand, rows } from './commands'
import { play } from './play'

test.each([
  ['in memory', () => undefined, 400],
  ['in a file that is reopened', newFile, 80],
])('contents, order, states and backups agree with the model %s', (_, path, numRuns) =>
  fc.assert(
    fc.asyncProperty(
      rows,
      fc.array(anyCommand, { maxLength: 60, size: 'max' }),
      (initial, commands) => play(path(), initial, commands),
    ),
    { seed: 1, numRuns, includeErrorInReport: true },
  ),
)
