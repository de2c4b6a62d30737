import { KeeplistError } from '../../src'
import {
  clone,
  expectEchoes,
  isContainer,
  kindOf,
  overwrite,
  own,
  type Fields,
} from '../../src/drop-in-hooks'
import { feedOf, type Feed } from './feed'
import type { Link, OnChange } from './types'

/** Gives `to` what `from` has at the path now, with any parents that it lacks. */
function mirror(from: Feed, to: Feed, path: string[], origin: object): void {
  let [source, target] = [from.db, to.db]
  if (!path.length) {
    if (!Array.isArray(source) || !Array.isArray(target)) {
      for (const key of Object.keys(source)) mirror(from, to, [key], origin)
      return
    }
    to.origin = origin
    overwrite(target, clone(source))
  }
  for (const [at, name] of path.entries()) {
    const [theirs, ours] = [own(source, name), own(target, name)]
    const alike = isContainer(theirs) && kindOf(theirs) === kindOf(ours)
    if (alike && at < path.length - 1 && !(theirs instanceof Map || theirs instanceof Set)) {
      ;[source, target] = [theirs as object, ours as object]
      continue
    }
    to.origin = origin
    // In place, so that what the program holds of it stays live.
    if (alike) overwrite(ours as object, clone(theirs) as object)
    else if (theirs === undefined) delete (target as Fields)[name]
    else (target as Fields)[name] = clone(theirs)
    break
  }
  to.origin = undefined
}

/** Makes `link` from a way to open a database in memory. */
export const linker = (open: (initial: object) => readonly [object, OnChange, Link]): Link =>
  ((...states: unknown[]) => {
    const feeds = states.map((state) => {
      const isTuple = Array.isArray(state) && typeof state[1] === 'function'
      const feed = isContainer(state) && feedOf(isTuple ? state[1] : open(state)[1])
      if (feed) return feed
      const message = 'link() takes what undb() or onChange() returned, or an initial object.'
      throw new KeeplistError('BAD_ARGUMENT', message)
    })
    for (const from of feeds) {
      feeds[0].peer.connect(from.peer)
      from.hearers.add(({ path, origin }) => {
        if (origin === feeds) return
        for (const to of feeds) if (to !== from) mirror(from, to, path, feeds)
        expectEchoes(
          feeds.flatMap(({ peer }) => peer.lists),
          'db',
        )
      })
    }
    return feeds.map(({ db }) => db)
  }) as Link
