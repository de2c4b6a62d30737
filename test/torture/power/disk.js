// Replays a recording, and knows at each point what is durable and what a power cut may drop.
// A file's data is durable once that file is synced, and an entry once its folder is. Whatever is
// not durable is kept or dropped regardless of its order, except that a rename is atomic.
import path from 'node:path'
import { applied, possibleContents } from './contents.js'

export class Disk {
  #nodes
  #seed

  /** `folders` says for each node whether it is one. */
  constructor(folders, seed) {
    this.#seed = seed
    this.#nodes = folders.map((isFolder) =>
      isFolder ? { names: new Map() } : { durable: Buffer.alloc(0), changes: [] },
    )
  }

  apply(event, index) {
    if (event.entries) {
      // The two entries of a rename share this, so that they have one fate.
      const change = { index, durable: false }
      for (const [folder, name, node] of event.entries) {
        const { names } = this.#nodes[folder]
        names.set(name, [{ change, node }, ...(names.get(name) ?? [])])
      }
    } else if ('node' in event) {
      const file = this.#nodes[event.node]
      file.changes.push({ ...event, index })
      file.contents = undefined
    } else if ('sync' in event) this.#sync(this.#nodes[event.sync], event.before)
  }

  #sync(node, before) {
    if (node.names) {
      for (const { change } of [...node.names.values()].flat())
        change.durable ||= change.index < before
      return
    }
    while (node.changes[0]?.index < before)
      node.durable = applied(node.durable, node.changes.shift())
    node.contents = undefined
  }

  /**
   * Builds one tree. `choose(count, depth)` picks among `count` fates of something that lies
   * `depth` folders down: the first drops it, and the last keeps all of it. It is asked only about
   * what shows in the tree, which keeps the number of combinations low.
   */
  tree(choose) {
    const fates = new Map()
    const tree = []
    const survives = (change, depth) => {
      if (change.durable) return true
      if (!fates.has(change)) fates.set(change, choose(2, depth) === 1)
      return fates.get(change)
    }
    const visit = (folder, prefix, depth) => {
      for (const name of [...folder.names.keys()].sort()) {
        const id = folder.names.get(name).find(({ change }) => survives(change, depth))?.node
        const node = this.#nodes[id]
        if (!node) continue
        const item = path.join(prefix, name)
        if (node.names) {
          tree.push([item])
          visit(node, item, depth + 1)
        } else {
          const all = (node.contents ??= possibleContents(
            node.durable,
            node.changes,
            this.#seed + id,
          ))
          tree.push([item, all[all.length > 1 ? choose(all.length, depth) : 0]])
        }
      }
    }
    visit(this.#nodes[0], '', 0)
    return tree
  }

  /** The tree that a running program sees. */
  cached() {
    return this.tree((count) => count - 1)
  }
}
