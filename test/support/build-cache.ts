// Keeps each build under a hash of its inputs. Worktrees may share a cache and use it at once:
// a build is one file, which appears by rename and is read in one call, so no lock is needed.
import { createHash, randomUUID } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'

/** The files and folders that a build depends on. Any of them may be absent. */
const INPUTS = [
  'src',
  'node',
  'browser',
  'compat',
  'inspector',
  'scripts',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'tsup.config.ts',
  'test/support/build.ts',
  'test/support/build-cache.ts',
  // npm's record of what is installed. Some dependencies are built in.
  'node_modules/.package-lock.json',
]

const KEEP_UNUSED = 7 * 24 * 60 * 60 * 1000

type Packed = [name: string, mode: number, base64: string][]

function filesAt(root: string, name: string): string[] {
  const stats = fs.statSync(path.join(root, name), { throwIfNoEntry: false })
  if (!stats?.isDirectory()) return stats ? [name] : []
  const children = fs.readdirSync(path.join(root, name)).sort()
  return children.flatMap((child) => filesAt(root, path.join(name, child)))
}

function hashOfInputs(root: string) {
  const hash = createHash('sha256').update(process.version)
  for (const name of INPUTS.flatMap((input) => filesAt(root, input))) {
    const content = fs.readFileSync(path.join(root, name))
    hash.update(`\0${name}\0${content.length}\0`).update(content)
  }
  return hash.digest('hex')
}

function restore(file: string, dist: string) {
  let packed: Packed
  try {
    packed = JSON.parse(fs.readFileSync(file, 'utf8'))
    fs.utimesSync(file, new Date(), new Date())
  } catch {
    // A missing or damaged build is made again.
    return false
  }
  for (const [name, mode, base64] of packed) {
    fs.mkdirSync(path.dirname(path.join(dist, name)), { recursive: true })
    fs.writeFileSync(path.join(dist, name), base64, { encoding: 'base64', mode })
  }
  return true
}

function store(file: string, dist: string) {
  const packed: Packed = filesAt(dist, '.').map((name) => [
    name,
    fs.statSync(path.join(dist, name)).mode,
    fs.readFileSync(path.join(dist, name), 'base64'),
  ])
  const draft = `${file}.${randomUUID()}`
  fs.mkdirSync(path.dirname(file), { recursive: true })
  fs.writeFileSync(draft, JSON.stringify(packed))
  fs.renameSync(draft, file)
}

function removeUnused(cache: string) {
  for (const name of fs.readdirSync(cache)) {
    const file = path.join(cache, name)
    const stats = fs.statSync(file, { throwIfNoEntry: false })
    if (stats && Date.now() - stats.mtimeMs > KEEP_UNUSED) fs.rmSync(file, { force: true })
  }
}

/** Fills `dist` with the build of `root`. It calls `build` to do so if the cache has none. */
export function cachedBuild(root: string, dist: string, build: () => void) {
  const cache = path.join(root, 'node_modules/.cache/keeplist-tests')
  const hash = hashOfInputs(root)
  const file = path.join(cache, `${hash}.json`)
  if (restore(file, dist)) return
  build()
  // If an input was edited during the build, the result may match neither hash.
  if (hashOfInputs(root) !== hash) return
  try {
    store(file, dist)
    removeUnused(cache)
  } catch (error) {
    console.warn(`The build cache could not be updated: ${error}`)
  }
}
