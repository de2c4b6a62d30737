// Removes a file and all that keeplist keeps beside it.
import fs from 'node:fs'
import path from 'node:path'
import {
  exists,
  foldedName,
  ifPresent,
  remove,
  renameWithRetries,
  runInBackground,
  syncFolder,
} from '../disk'
import { Lock } from '../lock'

const BESIDE =
  /^\.(log|keeplist(\.next|-backup|-append)?|(original|unsaved|damaged|log\.(orphan|damaged))(-\d+)?)$/

/** `announce` is called under the lock, before anything goes. */
export async function removeFiles(file: string, announce: () => void): Promise<void> {
  const [folder, name] = [path.dirname(file), path.basename(file)]
  if (!exists(folder)) return announce()
  const lock = new Lock(file, () => false)
  const task = runInBackground(
    lock.hold(
      function* (claim) {
        announce()
        // Where case matters, those of a file that differs only in case are not found by our name.
        const start = foldedName(name)
        const beside = fs
          .readdirSync(folder)
          .map(foldedName)
          .filter((other) => other.startsWith(start) && BESIDE.test(other.slice(start.length)))
          .map((other) => name + other.slice(start.length))
        // The file goes last: a log without it would be set aside as a copy of the data.
        for (const each of [...beside, name]) {
          const item = path.join(folder, each)
          // Windows keeps the name of a deleted file while it is open, but not of one that is moved.
          if (exists(item) && !(yield* renameWithRetries(item, claim.inside(each))))
            ifPresent(() => fs.unlinkSync(item))
        }
        remove(`${file}.sync.lock`, claim.folder)
        yield* syncFolder(folder)
      },
      () => task.finish(),
    ),
  )
  try {
    await task.done
  } finally {
    lock.tidy()
  }
}
