import localDbStore, { FixtureStore, type Collection } from 'keeplist/compat/local-dbstore'
import undb, { type Options } from 'keeplist/compat/undb'

const options: Options<{ volume: number }> = { initial: { volume: 3 } }
const [db, onChange, link] = undb(options)
db.volume++
// @ts-expect-error volume is a number
db.volume = 'loud'
onChange((path) => path.split('.'))()
link({ muted: false })[0].muted = true

const boats: Collection<{ name: string }> = localDbStore('boats')
boats.create({ name: 'Tern' }).id.toFixed()
// @ts-expect-error a boat has a name
boats.create({})
FixtureStore.get('boats').map(({ id }) => id)
localDbStore.clear()
