// What the lock's holder does about files that a crash, or a person, left in a strange state.
import fs from 'node:fs'
import { KeeplistError } from '../../src/errors'
import { statOf } from './disk'
import { readDocument } from './document'
import { Overtaken, type Claim } from './lock'
import { Log } from './log'
import { Emptied, ForeignLog, type Reader } from './reader'
import { backupOf, keepCopy, restoreBackup } from './replace'
import type { Steps } from './steps'

/** An empty file is left this long for the editor that emptied it, in milliseconds. */
const EDITOR_TIME = 1000

export function reportSetAside({ host }: Reader, message: string): void {
  host.report(new KeeplistError('SET_ASIDE', message))
}

function isReadable({ file, name, host }: Reader, source = file): boolean {
  const bytes = fs.readFileSync(source)
  try {
    return !!readDocument(name, bytes, host)
  } catch {
    return false
  }
}

/** A backup outlives its write in place only after a crash, which may have cut the file short. */
function* undoWriteInPlace(reader: Reader): Steps {
  const { file } = reader
  const backup = backupOf(file)
  if (!fs.existsSync(backup) || !fs.existsSync(file)) return
  if (isReadable(reader)) return fs.unlinkSync(backup)
  // An empty backup stands for a file that did not exist yet.
  if (statOf(backup)!.size && !isReadable(reader, backup)) return
  const kept = statOf(file)!.size ? yield* keepCopy(file, 'damaged') : undefined
  yield* restoreBackup(file)
  if (kept)
    reportSetAside(
      reader,
      `A save of ${reader.name} was cut short and is undone. What it wrote is in ${kept}.`,
    )
}

function* setLogAside(reader: Reader, claim: Claim): Steps {
  const kept = yield* keepCopy(reader.logPath, 'orphan')
  const log = Log.open(reader.logPath, reader.host)
  try {
    log?.remove(claim)
  } finally {
    log?.close()
  }
  reader.setLog(undefined)
  reportSetAside(
    reader,
    `${reader.name} was replaced or deleted while its log held saves. They were not applied, and are in ${kept}.`,
  )
}

/** Calls `read`, which is `open` or `catchUp`, clearing up what stands in its way. */
export function* readUnderLock(reader: Reader, claim: Claim, read: () => void): Steps {
  if (!reader.log) yield* undoWriteInPlace(reader)
  for (let attempt = 0; ; attempt++) {
    try {
      return read()
    } catch (error) {
      claim.assertHeld()
      if (attempt > 2) throw error instanceof Emptied ? new Overtaken() : error
      if (fs.existsSync(backupOf(reader.file))) yield* undoWriteInPlace(reader)
      else if (error instanceof ForeignLog) yield* setLogAside(reader, claim)
      else if (error instanceof Emptied) yield* awaitEditor(reader)
      else throw error
    }
  }
}

/** A file that stays empty counts as missing: the next save writes the whole list again. */
function* awaitEditor(reader: Reader): Steps {
  const age = Date.now() - Number(statOf(reader.file)?.mtimeMs ?? 0)
  if (age < EDITOR_TIME) yield { sleep: Math.min(EDITOR_TIME - age, EDITOR_TIME) }
  reader.known = { ...reader.known, hash: undefined }
}

/** Cuts off a torn last line, so that nothing is appended behind it. */
export function* mendLog(reader: Reader, claim: Claim): Steps {
  const { log } = reader
  if (!log || (log.sizeInPlace() ?? 0) <= log.length) return
  if (reader.garbled) {
    const kept = yield* keepCopy(log.path, 'damaged')
    reportSetAside(
      reader,
      `The last save in ${log.path} is damaged and was dropped. The log is kept as ${kept}.`,
    )
  }
  reader.setLog(yield* log.shorten(claim, 0))
  reader.garbled = false
}
