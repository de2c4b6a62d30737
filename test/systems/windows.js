// Windows as Node 20 has it, where a deleted file keeps its name until its last handle closes.
import fs from 'node:fs'
import path from 'node:path'

const { O_APPEND, O_RDWR, O_WRONLY } = fs.constants
const { symlinkSync } = fs
const { kill } = process

export const failure = (code, syscall, file) =>
  Object.assign(new Error(`${code}: simulated, ${syscall} '${file}'`), {
    code,
    syscall,
    path: file,
  })

function orNothing(work) {
  try {
    return work()
  } catch (error) {
    if (error.code !== 'ENOENT' && error.code !== 'ESRCH') throw error
  }
}

/** One in this many deleted names stays for `SCAN` milliseconds, as when a virus scanner has it open. */
const SCANNED = 7
const SCAN = 3

let isScanning = true
let made = 0

/** For a process that compares whole folders with what it expects. */
export const stopScanner = () => void (isScanning = false)

/**
 * What all processes on the drive have open or have deleted, as the names in one folder:
 *
 *   open-INODE-PID-N     a handle
 *   deleted-PID-N        a link whose text is a path, and the handles or the time that keep it
 */
function sharedTable(real, root) {
  const table = path.join(root, '.handles')
  real.mkdirSync(table, { recursive: true })
  const drop = (name) => orNothing(() => real.unlinkSync(path.join(table, name)))
  const isLive = (handle) =>
    orNothing(() => kill(Number(handle.split('-')[2]), 0)) || void drop(handle)

  function add(kind, content) {
    const name = `${kind}-${process.pid}-${made++}`
    symlinkSync(JSON.stringify(content), path.join(table, name))
    return name
  }

  return {
    drop,
    open: (inode) => add(`open-${inode}`, null),
    keep: (file, handles, until = 0) => add('deleted', { file, handles, until }),
    handlesOf: (inode) =>
      real.readdirSync(table).filter((name) => name.startsWith(`open-${inode}-`) && isLive(name)),
    deleted() {
      const names = real.readdirSync(table)
      return names.flatMap((name) => {
        const text =
          name.startsWith('deleted') && orNothing(() => real.readlinkSync(path.join(table, name)))
        if (!text) return []
        const { file, handles, until } = JSON.parse(text)
        if (Date.now() < until || handles.some((one) => names.includes(one) && isLive(one)))
          return [file]
        drop(name)
        return []
      })
    },
  }
}

export function windows(below, { root, real }) {
  const table = sharedTable(real, root)
  const opened = new Map()
  let deletions = 0
  const statOf = (file) => real.lstatSync(file, { throwIfNoEntry: false })

  function assertNotDeleted(syscall, file) {
    if (table.deleted().some((gone) => `${file}/`.startsWith(`${gone}/`)))
      throw failure('EPERM', syscall, file)
  }

  const deletedIn = (folder) => table.deleted().filter((gone) => path.dirname(gone) === folder)
  const isOpen = (file) => table.handlesOf(statOf(file)?.ino).length > 0
  const holdsOpenFile = (folder) =>
    deletedIn(folder).length ||
    orNothing(() => real.readdirSync(folder))?.some((name) => isOpen(path.join(folder, name)))

  function deleting(file, work) {
    const handles = table.handlesOf(statOf(file)?.ino)
    work(file)
    if (handles.length) table.keep(file, handles)
    else if (isScanning && ++deletions % SCANNED === 0) table.keep(file, [], Date.now() + SCAN)
  }

  function assertAllowed(syscall, fd, right) {
    if (!opened.get(fd)[right]) throw failure('EPERM', syscall, '')
  }

  const calls = {
    existsSync: (file) => !table.deleted().includes(file) && below.existsSync(file),
    openSync(file, flags = 'r', mode) {
      assertNotDeleted('open', file)
      const isText = typeof flags === 'string'
      const writes = isText ? flags !== 'r' : !!(flags & (O_WRONLY | O_RDWR))
      const appends = isText ? flags.includes('a') : !!(flags & O_APPEND)
      const opensFolder = flags === 'r+' && statOf(file)?.isDirectory()
      const fd = below.openSync(file, opensFolder ? 'r' : flags, mode)
      const handle = table.open(real.fstatSync(fd).ino)
      opened.set(fd, { handle, writes, resizes: writes && !appends })
      return fd
    },
    closeSync(fd) {
      table.drop(opened.get(fd).handle)
      below.closeSync(fd)
    },
    ftruncateSync: (fd, size) => (
      assertAllowed('ftruncate', fd, 'resizes'),
      below.ftruncateSync(fd, size)
    ),
    readdirSync(folder, options) {
      assertNotDeleted('scandir', folder)
      const deleted = deletedIn(folder).map((gone) => path.basename(gone))
      return [...below.readdirSync(folder, options), ...(options ? [] : deleted)]
    },
    mkdirSync(folder, options) {
      assertNotDeleted('mkdir', folder)
      if (folder === root) throw failure('EPERM', 'mkdir', folder)
      return below.mkdirSync(folder, options)
    },
    renameSync(from, to) {
      for (const file of [from, to]) assertNotDeleted('rename', file)
      const [source, target] = [statOf(from), statOf(to)]
      const isKept = target && (target.isDirectory() || !(target.mode & 0o200) || isOpen(to))
      if (source && (isKept || (source.isDirectory() && holdsOpenFile(from))))
        throw failure('EPERM', 'rename', from)
      below.renameSync(from, to)
    },
    unlinkSync(file) {
      assertNotDeleted('unlink', file)
      deleting(file, below.unlinkSync)
    },
    rmdirSync(folder) {
      assertNotDeleted('rmdir', folder)
      if (deletedIn(folder).length) throw failure('ENOTEMPTY', 'rmdir', folder)
      deleting(folder, below.rmdirSync)
    },
    rmSync(item, { force, recursive, maxRetries = 0 } = {}) {
      try {
        if (!calls.lstatSync(item).isDirectory() || !recursive) return calls.unlinkSync(item)
        for (const name of calls.readdirSync(item))
          calls.rmSync(path.join(item, name), { force: true, recursive })
        calls.rmdirSync(item)
      } catch (error) {
        if (force && error.code === 'ENOENT') return
        if (!maxRetries) throw error
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SCAN)
        calls.rmSync(item, { force, recursive, maxRetries: maxRetries - 1 })
      }
    },
  }
  for (const call of ['access', 'lstat', 'readlink', 'realpath', 'stat', 'truncate', 'utimes'])
    calls[`${call}Sync`] = (file, ...rest) => (
      assertNotDeleted(call, file),
      below[`${call}Sync`](file, ...rest)
    )
  for (const call of ['futimesSync', 'fsyncSync', 'fdatasyncSync'])
    calls[call] = (fd, ...rest) => (assertAllowed(call, fd, 'writes'), below[call](fd, ...rest))
  for (const call of ['fsync', 'fdatasync'])
    calls[call] = (fd, then) =>
      opened.get(fd).writes ? below[call](fd, then) : setImmediate(then, failure('EPERM', call, ''))
  return calls
}

/** Sending a signal ends the process at once, or is refused. */
export const windowsSignals =
  (send) =>
  (pid, signal = 'SIGTERM') => {
    if (signal === 0) return send(pid, 0)
    if (['SIGINT', 'SIGTERM', 'SIGQUIT', 'SIGKILL'].includes(signal)) return send(pid, 'SIGKILL')
    throw failure('ENOSYS', 'kill', signal)
  }
