import createStore from '../../compat/fakestorejs/node'
import eslist, { type Eslist } from '../../compat/eslist'
import LocalRest from '../../compat/localrest'
import Clerk from '../../compat/state-clerk'

interface Plant {
  id: number
  name: string
}
const rows: Plant[] = [{ id: 1, name: 'Fern' }]

const plants: Eslist<Plant> = eslist(rows)
plants()[0]!.key satisfies string
plants.mapping((row, state) => (state === 'added' ? row : undefined)) satisfies Plant[]
eslist(rows, (data) => ({ key: data.id, data, helper: 'open' })).helper(1) satisfies string | null
// @ts-expect-error a name is a string
plants.update(1, { name: 2 })

const rest = new LocalRest(rows, 'view')
rest.add({ id: 0, name: 'Moss' }).id satisfies number
rest.frozen(1, 'name') satisfies string | undefined
new LocalRest().add({ name: 'Moss' }).id satisfies number
// @ts-expect-error there is no such field
rest.hasChange(1, 'size')

const clerk = new Clerk({ rows, beds: { a: { size: 1 } } })
clerk.get('rows', { id: 1 }) satisfies Plant[]
clerk.get('beds', 'a')?.size satisfies number | undefined
clerk.addCollection('pots', Array)
clerk.post('pots', { size: 1 })
// @ts-expect-error a row needs a name
clerk.post('rows', { id: 2 })

const { tree } = createStore({
  tree: {
    data: [{ name: 'Oak' }],
    options: { idLabel: 'id' },
    resolvers: {
      plant(name: string): number {
        return (this.collection = [...this.collection, this.Tree({ name })]).length
      },
    },
  },
})
tree.get().data[0]!.id satisfies string
tree.plant('Elm') satisfies number
tree.put('000000', { name: 'Ash' })
// @ts-expect-error a name is a string
tree.put('000000', { name: 1 })
