import fs from 'node:fs'
import { describe, test } from 'vitest'
import { storageAt } from '../../node/file'
import { keep, promises, sharedPromises } from '../contract/contract'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'

// A row without an id is keyed by its position at the next opening, not by the key that `add` made.
const GENERATED_KEY = 'flush makes a change visible to a later opening'
// The contract's serializer cannot read a file that starts as JSON.
const SERIALIZER = 'a serializer is used both ways'

/** A file that holds an array counts as stored, so `initial` would never apply to it. */
function inArray(file: string) {
  const storage = storageAt(file, {})
  const { load } = storage
  storage.load = (host) => {
    if (fs.existsSync(file) || !host.isJson) return load(host)
    fs.writeFileSync(file, '[]')
    load(host)
    fs.rmSync(file)
  }
  return storage
}

const inPosts = (file: string) => storageAt(file, { at: 'posts' })

const TAGGING = [
  'values come back as they went in',
  'bytes come back as their own type, in every part of a record',
]
const MIGRATING = 'a migration covers values, baselines and backups, once'
const FOLLOWING =
  'a read-only list follows a writer, and stores neither its migration nor its initial'

describe.each([
  ['a collection of a new file', 'db.json', '', inPosts, [GENERATED_KEY]],
  [
    'a collection of a foreign file',
    'db.json',
    '{\n\t"users": []\n}',
    inPosts,
    [GENERATED_KEY, SERIALIZER],
  ],
  ['JSON Lines', 'rows.jsonl', '', (file: string) => storageAt(file, {}), [GENERATED_KEY]],
  ['an array', 'rows.json', '', inArray, [GENERATED_KEY]],
])('in %s', (_, name, text, storage, apart) => {
  const names = Object.keys({ ...promises, ...sharedPromises })
  test.each(names.filter((promise) => !apart.includes(promise)))('%s', (promise) => {
    // Other programs may read a file that keeplist did not make, and rows record no version 0.
    const isArray = storage === inArray
    if (TAGGING.includes(promise) && (text || isArray))
      expectWarning('UNSTORABLE', 'a value that JSON lacks')
    if (
      (promise === MIGRATING && (text || name !== 'db.json')) ||
      (promise === FOLLOWING && isArray)
    )
      expectWarning('UNKNOWN_VERSION', 'taken to be of version 0')
    const file = newFile(name)
    if (text) fs.writeFileSync(file, text)
    return keep(promise, () => storage(file))
  })
})
