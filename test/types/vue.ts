import { createList } from 'keeplist'
import { LocalStoragePlugin, useModule, useRootModule } from '../../compat/samatech-vue-store'
import type { IGetters, IMutations, IPlugin, IState } from '../../compat/samatech-vue-store'
import { LocalStorage, MemoryStorage, RestStorage } from '../../compat/unrest-vue-storage'
import { useEntry, useList } from '../../browser/vue'

const hives = createList({ initial: { oak: { frames: 8 } } })
useList(hives, (all) => all.oak!.frames).value satisfies number
// @ts-expect-error frames is a number
useEntry(hives, () => 'oak').value!.frames = 'many'

RestStorage<{ name: string }>('boat').getPage()?.items[0]!.name satisfies string | undefined
RestStorage('boat').api.markStale(7) satisfies number
LocalStorage<{ name: string }>('boat', {
  ls: new Map<string, unknown>(),
  makePaginator: (request) => ({ ...request, pages: 1, total: request.items.length }),
  afterSave: (rows) => rows[1]!.name satisfies string,
}).getPage().items[0]!.name satisfies string
MemoryStorage('boat', {
  makePaginator: (items: { id: string | number }[], query: { page?: number }) => ({
    items,
    page: query.page ?? 1,
    per_page: 9,
    pages: 1,
    total: 9,
  }),
})
// @ts-expect-error ls needs a way to write
LocalStorage('boat', { ls: { get: () => null } })

interface Kiln extends IState {
  glaze: string
}
interface Getters extends IGetters {
  loud: () => string
}
interface Mutations extends IMutations {
  dip: (glaze: string) => void
}
const dotted: IPlugin<Kiln> = { onDataChange: (state) => (state.glaze += '.') }
const kiln = useModule<Kiln, Getters, Mutations>({
  name: 'kiln',
  version: 1,
  stateInit: () => ({ glaze: '' }),
  getters: (state) => ({ loud: () => state.glaze.toUpperCase() }),
  mutations: (state) => ({ dip: (glaze) => (state.glaze = glaze) }),
  plugins: [LocalStoragePlugin, dotted],
})
useRootModule({ name: 'studio', version: 1, subModules: { kiln } }).kiln.loud.value satisfies string
// @ts-expect-error a glaze is text
kiln.dip(1)
// @ts-expect-error state changes through mutations
kiln.glaze.value = 'tin'
