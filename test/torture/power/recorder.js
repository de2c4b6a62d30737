// Records what a process does to the files under one folder, in terms of nodes and not of paths.
// A node is a file or a folder. The root is node 0, and numbers are never reused as inodes are.
//
//   { entries: [[folder, name, node]] }  sets entries, all or none; a node of null removes one
//   { node, at, data }                   writes, in base64
//   { node, size }                       truncates
//   { sync: node, before }               makes the node's events before that index durable
//   { seen }                             the key of the real tree, to check the recording against
import fs from 'node:fs'
import path from 'node:path'
import { keyOf, readTree } from './tree.js'

/** Starts recording. What the folder holds by now counts as durable. */
export function record(root) {
  const events = []
  const folders = []
  const nodes = new Map()
  const appending = new Set()
  const offsets = new Map()
  let busy = false

  const isWatched = (file) => path.resolve(String(file)).startsWith(root + path.sep)
  const nodeAt = (file) => nodes.get(fs.statSync(file, { bigint: true }).ino)
  const entry = (file, node) => [nodeAt(path.dirname(file)), path.basename(file), node]
  const { dev } = fs.statSync(root, { bigint: true })

  function nodeOf(fd) {
    const stat = fs.fstatSync(fd, { bigint: true })
    return offsets.has(fd) && stat.dev === dev ? nodes.get(stat.ino) : undefined
  }

  function add(file) {
    const stat = fs.statSync(file, { bigint: true })
    const node = folders.push(stat.isDirectory()) - 1
    nodes.set(stat.ino, node)
    if (file !== root) events.push({ entries: [entry(file, node)] })
    return node
  }

  /** Node builds some of its functions from the others, and the recorder calls them too. */
  function unrecorded(work) {
    const was = busy
    busy = true
    try {
      return work()
    } finally {
      busy = was
    }
  }

  const look = () => void events.push({ seen: unrecorded(() => keyOf(readTree(root))) })

  function remove(call, file) {
    if (!isWatched(file) || !fs.existsSync(file)) return call()
    const inside = fs.statSync(file).isDirectory() ? readTree(file) : []
    const doomed = [file, ...inside.map(([name]) => path.join(file, name))]
      .reverse()
      .map((item) => [item, entry(item, null)])
    try {
      return call()
    } finally {
      for (const [item, removal] of doomed)
        if (!fs.existsSync(item)) events.push({ entries: [removal] })
    }
  }

  function syncNow(call, fd) {
    const node = nodeOf(fd)
    call()
    if (node === undefined) return
    look()
    events.push({ sync: node, before: events.length })
  }

  /** It covers only what came before the call, and counts only once it has answered. */
  function syncLater(call, fd, then) {
    const [node, before] = [nodeOf(fd), events.length]
    call(fd, (error) => {
      if (!error && node !== undefined) {
        look()
        events.push({ sync: node, before })
      }
      then(error)
    })
  }

  const hooks = {
    openSync(call, file, flags = 'r') {
      if (file !== root && !isWatched(file)) return call()
      const has = (letter, bit) =>
        typeof flags === 'string' ? flags.includes(letter) : flags & bit
      const existed = fs.existsSync(file)
      const fd = call()
      offsets.set(fd, 0)
      if (has('a', fs.constants.O_APPEND)) appending.add(fd)
      if (!existed) add(file)
      else if (has('w', fs.constants.O_TRUNC)) events.push({ node: nodeOf(fd), size: 0 })
      return fd
    },
    closeSync(call, fd) {
      offsets.delete(fd)
      appending.delete(fd)
      return call()
    },
    writeSync(call, fd, bytes, from, _length, position) {
      const node = nodeOf(fd)
      const count = call()
      if (node === undefined) return count
      const isText = typeof bytes === 'string'
      const [start, place] = isText ? [0, from] : [from ?? 0, position]
      const at = appending.has(fd) ? fs.fstatSync(fd).size - count : (place ?? offsets.get(fd))
      if (typeof place !== 'number') offsets.set(fd, at + count)
      events.push({ node, at, data: Buffer.from(bytes).toString('base64', start, start + count) })
      return count
    },
    ftruncateSync(call, fd, size = 0) {
      call()
      if (nodeOf(fd) !== undefined) events.push({ node: nodeOf(fd), size })
    },
    truncateSync(call, file, size = 0) {
      call()
      if (isWatched(file)) events.push({ node: nodeAt(file), size })
    },
    mkdirSync(call, folder) {
      const missing = []
      for (let item = folder; isWatched(item) && !fs.existsSync(item); item = path.dirname(item))
        missing.unshift(item)
      const result = call()
      for (const item of missing) add(item)
      return result
    },
    renameSync(call, from, to) {
      call()
      if (isWatched(to)) events.push({ entries: [entry(from, null), entry(to, nodeAt(to))] })
    },
    linkSync(call, _from, to) {
      call()
      if (isWatched(to)) events.push({ entries: [entry(to, nodeAt(to))] })
    },
    unlinkSync: remove,
    rmdirSync: remove,
    rmSync: remove,
    fsyncSync: syncNow,
    fdatasyncSync: syncNow,
    fsync: syncLater,
    fdatasync: syncLater,
  }

  add(root)
  for (const [name, content] of readTree(root)) {
    const node = add(path.join(root, name))
    if (content) events.push({ node, at: 0, data: content.bytes.toString('base64') })
  }
  for (const node of folders.keys()) events.push({ sync: node, before: events.length })

  for (const [name, hook] of Object.entries(hooks)) {
    const real = fs[name]
    fs[name] = (...args) => {
      const call = (...others) => real(...(others.length ? others : args))
      return busy ? call() : unrecorded(() => hook(call, ...args))
    }
  }
  return { events, folders, look }
}
