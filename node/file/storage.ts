import fs from 'node:fs'
import path from 'node:path'
import { checkOptions, text } from '../../src/list/options'
import type { Batch, StorageAdapter, StorageHost } from '../../src/saving/adapter'
import {
  createLike,
  ifPresent,
  makeFolder,
  quietly,
  realPathOf,
  statOf,
  syncFolder,
  writeDurably,
} from './disk'
import { readDocument, writeDocument } from './document'
import { runInBackground, runNow, type Steps, type Task } from './steps'

/** Keeps a list in a JSON file, which is read at once and replaced atomically by each save. */
export function fileStorage(name: string): StorageAdapter {
  checkOptions({ path: name ?? '' }, { path: text })
  const absolute = path.resolve(name)
  let host: StorageHost
  let task: Task | undefined

  function* save(batch: Batch): Steps {
    const file = realPathOf(absolute)
    const temporary = `${file}.${process.pid}.tmp`
    const bytes = Buffer.from([...writeDocument(name, batch.take(true), host)].join(''))
    yield* makeFolder(path.dirname(file))
    try {
      yield* writeDurably(createLike(temporary, statOf(file)), bytes)
      fs.renameSync(temporary, file)
    } finally {
      quietly(() => fs.unlinkSync(temporary))
    }
    yield* syncFolder(path.dirname(file))
  }

  return {
    name,
    load(list) {
      host = list
      const bytes = ifPresent(() => fs.readFileSync(absolute))
      return bytes && readDocument(name, bytes, host)
    },
    save: (batch) =>
      batch.urgent ? runNow(save(batch)) : (task = runInBackground(save(batch))).done,
    finish: () => task?.finish(),
  }
}
