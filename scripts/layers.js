// An ESLint rule for the structure that docs/architecture.md draws.
import { importRule } from './import-rule.js'

/** Parts by rank. A part imports only those of a lower rank, so no circle can cross a folder. */
const RANKS = [
  ['src/errors', 'src/shared', 'src/timers', 'src/types', 'src/weak-collection'],
  ['src/values/'],
  ['src/rules'],
  ['src/core/'],
  ['src/query/', 'src/saving/'],
  ['src/state/'],
  ['src/editing/', 'src/sync/', 'src/options'],
  ['src/'],
  ['node/builtin', 'node/deno'],
  ['node/file/disk/'],
  ['node/file/json/'],
  ['node/file/lock/'],
  ['node/file/format/'],
  ['node/file/log/'],
  ['node/file/open/'],
  ['node/file/rows/'],
  ['node/exit', 'node/file/', 'node/postgres/', 'node/server/', 'node/amqp/', 'browser/storage/'],
  ['node/platform', 'browser/platform'],
  ['browser/ui/'],
  ['node/', 'browser/'],
  ['inspector/'],
  ['node/command/'],
  ['compat/shared/'],
  ['compat/'],
]

/** Folders that others import only through their index.ts. */
const HAS_ONE_DOOR = /^(src\/core|node\/file\/\w+)\/$/

/** What a drop-in may import, apart from its own folder and compat/shared. */
const FOR_DROP_INS =
  /^(src|node|browser|src\/sync|node\/amqp)(\/(index|main|preact|react|vue|drop-in-hooks))?$/

function placeOf(file) {
  const found = RANKS.flatMap((parts, rank) => parts.map((part) => ({ part, rank })))
    .filter(({ part }) => (part.endsWith('/') ? `${file}/`.startsWith(part) : file === part))
    .sort((a, b) => b.part.length - a.part.length)[0]
  const [top, name] = file.split('/')
  return found && { ...found, top, part: found.part === 'compat/' ? `compat/${name}/` : found.part }
}

function faultOf(file, target) {
  const [from, to] = [placeOf(file), placeOf(target)]
  if (!from || !to) return `${file} or ${target} has no place in scripts/layers.js.`
  if (from.part === to.part) return undefined
  if (HAS_ONE_DOOR.test(to.part) && `${target}/` !== to.part)
    return `Import ${to.part} through its index.ts alone.`
  if (from.top === 'compat' && to.top !== 'compat' && !FOR_DROP_INS.test(target))
    return 'A drop-in imports only entry points and drop-in-hooks.'
  if (from.top !== 'compat' && target.endsWith('drop-in-hooks'))
    return 'drop-in-hooks is for compat/ alone.'
  if ([from.top, to.top].sort().join() === 'browser,node')
    return 'node/ and browser/ never import each other.'
  if (to.rank >= from.rank) return `${from.part} cannot import ${to.part}.`
}

export default importRule((file, target) => faultOf(file.replace(/\.tsx?$/, ''), target))
