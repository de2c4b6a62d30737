// Makes `node:fs` and `process` behave, below one folder, as other systems do. It runs on Linux.
//
// A system is a list of layers. A layer takes the calls below it, and returns those that it changes.
// Each rule comes from libuv's source or from the system's documentation.
import fs from 'node:fs'
import path from 'node:path'
import { asar, caseInsensitive, fatTimes, macFat, ramDrive, windowsFat } from './volumes.js'
import { windows, windowsSignals } from './windows.js'

export const SYSTEMS = {
  windows: { platform: 'win32', layers: [windows, caseInsensitive] },
  'windows-fat': {
    platform: 'win32',
    layers: [fatTimes, windowsFat, ramDrive, windows, caseInsensitive],
  },
  'macos-fat': { platform: 'darwin', layers: [fatTimes, macFat, caseInsensitive] },
  macos: { platform: 'darwin', layers: [caseInsensitive] },
  electron: { platform: process.platform, layers: [asar] },
}

const BY_PATH = `accessSync existsSync lstatSync mkdirSync openSync readdirSync readlinkSync realpathSync
  realpathNative renameSync rmdirSync rmSync statSync truncateSync unlinkSync utimesSync watch`
const BY_DESCRIPTOR = `closeSync fdatasync fdatasyncSync fstatSync fsync fsyncSync ftruncateSync futimesSync`
const [PATH_CALLS, DESCRIPTOR_CALLS] = [BY_PATH, BY_DESCRIPTOR].map((names) => names.split(/\s+/))

const isWithin = (root, file) =>
  typeof file === 'string' &&
  `${path.resolve(file)}/`.toLowerCase().startsWith(`${root}/`.toLowerCase()) &&
  !file.includes('node_modules')

/** `root` stands for a drive. Processes that share it see each other's open files. Returns the undoing. */
export function simulate(name, root) {
  const { platform, layers } = SYSTEMS[name]
  const names = [...PATH_CALLS, ...DESCRIPTOR_CALLS]
  const real = Object.fromEntries(names.map((call) => [call, fs[call]]))
  real.realpathNative = fs.realpathSync.native
  const before = { platform: process.platform, kill: process.kill, readFileSync: fs.readFileSync }
  const system = layers.reduce(
    (below, layer) => ({ ...below, ...layer(below, { root, platform, real }) }),
    real,
  )
  const descriptors = new Set()
  let inside = false

  const simulated = (call, applies) =>
    function (first, ...rest) {
      // Node builds some of its functions from the others.
      if (inside || !applies(first)) return real[call](first, ...rest)
      inside = true
      try {
        const subject = typeof first === 'string' ? path.resolve(first) : first
        const result = system[call](subject, ...rest)
        if (call === 'openSync') descriptors.add(result)
        if (call === 'closeSync') descriptors.delete(first)
        return result
      } finally {
        inside = false
      }
    }

  function install({ realpathNative, ...calls }) {
    Object.assign(fs, calls)
    fs.realpathSync.native = realpathNative
  }

  install(
    Object.fromEntries([
      ...PATH_CALLS.map((call) => [call, simulated(call, (file) => isWithin(root, file))]),
      ...DESCRIPTOR_CALLS.map((call) => [call, simulated(call, (fd) => descriptors.has(fd))]),
    ]),
  )
  // Node reads text without calling `fs.openSync`.
  fs.readFileSync = (file, options) =>
    options === 'utf8' ? before.readFileSync(file).toString() : before.readFileSync(file, options)
  Object.defineProperty(process, 'platform', { value: platform })
  if (platform === 'win32') process.kill = windowsSignals(before.kill)

  return () => {
    install(real)
    fs.readFileSync = before.readFileSync
    process.kill = before.kill
    Object.defineProperty(process, 'platform', { value: before.platform })
  }
}
