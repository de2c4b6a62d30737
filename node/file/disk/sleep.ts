// Sleeps that end early when a folder goes, which is how a writer learns that its turn has come.
import fs from 'node:fs'
import { steadyTime } from './clock'

/** How often the folder is looked for where no event tells of it, in milliseconds. */
const POLL = 1

/** Blocks the thread. */
export function sleepNow(time: number, untilGone?: string): void {
  const cell = new Int32Array(new SharedArrayBuffer(4))
  if (!untilGone) return void Atomics.wait(cell, 0, 0, time)
  const end = steadyTime() + time
  while (fs.existsSync(untilGone) && steadyTime() < end) Atomics.wait(cell, 0, 0, POLL)
}

/** Calls `gone` when the folder may have gone. Returns the function that stops this. */
function watchFolder(folder: string, gone: () => void): () => void {
  const look = (): unknown => fs.existsSync(folder) || gone()
  // Windows cannot remove a folder that is watched, and macOS reports late.
  if (process.platform === 'linux') {
    try {
      // The name in an event is no guide: it can be one that the folder had before.
      const watcher = fs.watch(folder, look).on('error', gone)
      return () => watcher.close()
    } catch {
      // It is gone already, or the system has no watches left.
    }
  }
  const polling = setInterval(look, POLL)
  return () => clearInterval(polling)
}

/** Calls `then` once, in a later turn. */
export function sleepThen(time: number, untilGone: string | undefined, then: () => void): void {
  if (!untilGone) return void setTimeout(then, time)
  let ended = false
  const timer = setTimeout(end, time)
  const unwatch = watchFolder(untilGone, end)
  function end(): void {
    if (ended) return
    ended = true
    clearTimeout(timer)
    unwatch()
    then()
  }
}
