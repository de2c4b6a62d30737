// A tree is the contents of a folder, as a sorted array of [path, content]. A folder has no content.
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'

export const hashOf = (bytes) => createHash('sha1').update(bytes).digest('hex')

/** `how` tells a reader of a fault what happened to the bytes. */
export const contentOf = (bytes, how) => ({ bytes, hash: hashOf(bytes), how })

export const keyOf = (tree) =>
  hashOf(JSON.stringify(tree.map(([name, content]) => [name, content?.hash])))

export function readTree(root, folder = '') {
  return fs
    .readdirSync(path.join(root, folder))
    .sort()
    .flatMap((entry) => {
      const name = path.join(folder, entry)
      const real = path.join(root, name)
      return fs.statSync(real).isDirectory()
        ? [[name], ...readTree(root, name)]
        : [[name, contentOf(fs.readFileSync(real))]]
    })
}

export function writeTree(root, tree) {
  for (const [name, content] of tree) {
    if (content) fs.writeFileSync(path.join(root, name), content.bytes)
    else fs.mkdirSync(path.join(root, name))
  }
}

export const describeTree = (tree) =>
  tree
    .filter(([, content]) => content)
    .map(([name, { bytes, how }]) => `${name} (${bytes.length} bytes, ${how})`)
    .join(', ') || 'no files'
