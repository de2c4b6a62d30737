// Layers for kinds of volume. simulate.js says what a layer is.
import { createHash } from 'node:crypto'
import path from 'node:path'
import { failure } from './windows.js'

const folded = (name) => name.normalize().toLowerCase()

/** Names keep their spelling, and are found by any other. */
export function caseInsensitive(below, { root, real }) {
  function spelled(file) {
    if (file.length <= root.length) return root
    if (real.existsSync(file)) return file
    const [folder, name] = [spelled(path.dirname(file)), path.basename(file)]
    let names = []
    try {
      names = real.readdirSync(folder)
    } catch {
      // The call itself reports a missing folder.
    }
    return path.join(folder, names.find((other) => folded(other) === folded(name)) ?? name)
  }
  const calls = Object.entries(below).map(([call, next]) => [
    call,
    (first, ...rest) => next(typeof first === 'string' ? spelled(first) : first, ...rest),
  ])
  return {
    ...Object.fromEntries(calls),
    renameSync: (from, to) => below.renameSync(spelled(from), spelled(path.resolve(to))),
  }
}

/** Has `change` edit each answer. It gets a function that makes numbers of the answer's type. */
function changingStats(below, change) {
  const calls = ['statSync', 'lstatSync', 'fstatSync'].map((call) => [
    call,
    (subject, options) => {
      const stat = below[call](subject, options)
      if (stat) change(stat, options?.bigint ? BigInt : Number, subject)
      return stat
    },
  ])
  return Object.fromEntries(calls)
}

const FAT_EPOCH = Date.UTC(1980, 0, 1)

/** Times go in steps of 2 seconds, from 1980. Windows refuses an earlier one. */
export const fatTimes = (below, { platform }) => ({
  ...changingStats(below, (stat, typed) => {
    const time = Math.max(Math.floor(Number(stat.mtimeMs) / 2000) * 2000, FAT_EPOCH)
    stat.mtimeMs = typed(time)
    if (typed === BigInt) stat.mtimeNs = BigInt(time) * 1_000_000n
  }),
  futimesSync(fd, read, written) {
    const time = written instanceof Date ? +written : written * 1000
    if (platform === 'win32' && time < FAT_EPOCH) throw failure('EINVAL', 'futime', '')
    below.futimesSync(fd, read, written)
  },
})

/**
 * A file's number is its first cluster, so all empty files share one. Attributes go in `._` files,
 * which are only names here, and so are listed only in a lock's folder.
 */
export const macFat = (below) => ({
  ...changingStats(below, (stat, typed) => {
    if (stat.isFile() && !stat.size) stat.ino = typed(999_999_999)
  }),
  readdirSync(folder, options) {
    const names = below.readdirSync(folder, options)
    return folder.endsWith('.lock') && !options
      ? names.flatMap((name) => [name, `._${name}`])
      : names
  },
})

/** A file's number is its place in a folder: renaming changes it, and the next file there gets it. */
export const windowsFat = (below, { real }) =>
  changingStats(below, (stat, typed, subject) => {
    const file =
      typeof subject === 'number' ? real.readlinkSync(`/proc/self/fd/${subject}`) : subject
    stat.ino = typed(createHash('sha1').update(file).digest().readUInt32BE())
  })

/** Its driver cannot tell a handle's final path. */
export const ramDrive = (below) => ({
  realpathNative(file) {
    below.statSync(file)
    throw failure('EISDIR', 'realpath', file)
  },
})

/** A folder whose name ends in `.asar` stands for Electron's archive. */
export function asar(below) {
  const started = Date.now()
  let inode = 0
  const inArchive = (call, instead) => [
    call,
    (file, ...rest) => (file.includes('.asar/') ? instead : below[call])(file, ...rest),
  ]
  // It ignores `bigint`, and gives `null` for a missing file.
  function stat(file, options) {
    const found = below.statSync(file, { ...options, bigint: false })
    return found ? Object.assign(found, { ino: ++inode, mtimeMs: started }) : null
  }
  const refuse = (file) => {
    throw failure('ENOTDIR', 'access', file)
  }
  return Object.fromEntries([
    ...['statSync', 'lstatSync'].map((call) => inArchive(call, stat)),
    ...['mkdirSync', 'renameSync', 'unlinkSync', 'rmdirSync', 'readlinkSync', 'watch'].map((call) =>
      inArchive(call, refuse),
    ),
    inArchive('openSync', (file, flags = 'r') =>
      flags === 'r' ? below.openSync(file, flags) : refuse(file),
    ),
  ])
}
