import { expect, test, vi } from 'vitest'
import { computed, nextTick, ref, watch } from 'vue'
import { createModule, flatten, LocalStoragePlugin } from '../../compat/samatech-vue-store'
import { useModule, useRootModule } from '../../compat/samatech-vue-store'
import { pageGlobals } from '../support/local-storage'
import { expectWarning } from '../support/warnings'

const page = pageGlobals()

const kiln = (name, plugins: any[] = [LocalStoragePlugin], version = 1) => ({
  name,
  version,
  stateInit: () => ({ glaze: 'ash', pots: [], unset: undefined }),
  getters: (state) => ({ loud: () => state.glaze.toUpperCase() }),
  mutations: (state) => ({
    dip: (glaze) => (state.glaze = glaze),
    add: (pot) => state.pots.push(pot),
    reset: () => void Object.assign(state, { glaze: 'ash', pots: [] }),
  }),
  plugins,
})

const KINDS = [
  ['stored', [LocalStoragePlugin]],
  ['in memory', []],
] as const

test.each(KINDS)('a module %s has read-only refs, getters and mutations', (name, plugins) => {
  const warn = vi.spyOn(console, 'warn')
  expectWarning('[Vue warn]', 'readonly')
  const module: any = useModule(kiln(name, [...plugins]))
  const pots = computed(() => module.pots.value.length)
  expect([module.__metadata, module.loud.value, pots.value]).toEqual([
    { name, version: 1 },
    'ASH',
    0,
  ])
  expect([module.dip('salt'), module.add({ cm: 9 })]).toEqual(['salt', 1])
  module.glaze.value = 'lead'
  expect(warn).toHaveBeenCalledOnce()
  expect([module.loud.value, pots.value, 'unset' in module]).toEqual(['SALT', 1, true])
  module.reset()
  expect([module.glaze.value, pots.value]).toEqual(['ash', 0])
})

test.each(KINDS)(
  'plugins of a module %s are chained, and hear of changes once',
  async (name, plugins) => {
    let calls = 0
    const mark = (sign) => ({ onStateInit: (state) => ({ ...state, glaze: state.glaze + sign }) })
    const counter = { onDataChange: (state) => (state.glaze += ++calls) }
    const named = (module) => mark(module.options.version)
    const module = flatten(
      createModule(kiln(`plugins ${name}`, [mark('-'), named, counter, ...plugins])),
    )
    expect(module.glaze.value).toBe('ash-1')
    module.dip('tin')
    module.add('jug')
    expect(calls).toBe(0)
    await nextTick()
    await nextTick()
    expect(calls).toBe(1)
    if (plugins.length) expect(page.json(`plugins ${name}`).state.glaze).toBe('tin1')
  },
)

test('the item is written at once, on the tick after a change, and when the page is left', async () => {
  const module = useModule(kiln('kiln'))
  expect(page.items.get('kiln')).toBe('{"state":{"glaze":"ash","pots":[]},"__version":1}')
  module.add('bowl')
  await nextTick()
  expect(page.json('kiln').state.pots).toEqual(['bowl'])
  module.dip('tin')
  page.fire('pagehide')
  expect(page.json('kiln').state.glaze).toBe('tin')
  page.fire('pageshow')
})

test('stored state replaces the defaults; of another version, the fields that still fit do', () => {
  const warn = vi.spyOn(console, 'warn')
  expectWarning('was stored by version 1, and is now 2')
  const text = '{"state":{"glaze":"tin","pots":3,"old":1},"__version":1}'
  page.items.set('same', text).set('newer', text)
  expect(useModule(kiln('same')).pots.value).toBe(3)
  useModule(kiln('newer', undefined, 2))
  expect(page.json('newer')).toEqual({ state: { glaze: 'tin', pots: [] }, __version: 2 })
  expect(warn).toHaveBeenCalledOnce()
})

test('refreshData reads the item again, and other tabs are followed', async () => {
  const module = useModule(kiln('shared'))
  page.items.set('shared', '{"state":{"glaze":"tin","pots":[]},"__version":1}')
  module.refreshData()
  await nextTick()
  expect(module.loud.value).toBe('TIN')
  await page.elsewhere('shared', '{"state":{"glaze":"soda","pots":[]},"__version":1}')
  expect(module.loud.value).toBe('SODA')
  page.items.delete('shared')
  module.refreshData()
  expect(module.loud.value).toBe('ASH')
})

test.each(['{"sta', 'null', '[1]', '{"state":4}'])('the item %s is set aside', (text) => {
  expectWarning('UNREADABLE')
  expectWarning('SET_ASIDE')
  page.items.set(text, text)
  expect(useModule(kiln(text)).loud.value).toBe('ASH')
  expect(page.copies()).toEqual([text])
  expect(page.errors).toMatchObject([{ code: 'UNREADABLE' }, { code: 'SET_ASIDE' }])
})

test('a root module gathers modules, each stored under its own name', async () => {
  const store = useRootModule({
    name: 'studio',
    version: 1,
    subModules: { big: useModule(kiln('big')) },
  })
  store.big.dip('tin')
  await nextTick()
  expect([store.big.loud.value, [...page.items.keys()]]).toEqual(['TIN', ['big']])
})

test("another tab's write keeps this one's Dates, and the fields of its newer version", async () => {
  expectWarning('was stored by version 1, and is now 2')
  const stateInit = () => ({ glaze: 'ash', pots: [], fired: new Date(0) })
  const module: any = useModule({ ...kiln('forms', [LocalStoragePlugin], 2), stateInit })
  module.add('jug')
  await nextTick()
  const state = { glaze: 'tin', fired: new Date(0) }
  await page.elsewhere('forms', JSON.stringify({ state, __version: 1 }))
  expect([module.glaze.value, module.pots.value]).toEqual(['tin', ['jug']])
  expect(module.fired.value).toEqual(new Date(0))
})

test.each(KINDS)("the state of a module %s is reactive as Vue's own is", async (name, plugins) => {
  const module: any = useModule({
    name: `own ${name}`,
    version: 1,
    plugins: [...plugins],
    stateInit: () => ({ pots: [{ id: 1 }, { id: 2 }] as any[], fired: ref(0) }),
    getters: (state) => ({ kept: () => state.pots.filter(Boolean) }),
    mutations: (state: any) => ({
      remove: (pot) => (state.pots = state.pots.filter((other) => other !== pot)),
      fire: () => state.fired++,
    }),
  })
  const deep = vi.fn()
  watch(module.pots, deep, { deep: true })
  watch(module.kept, () => module.fire())
  const [first, second] = module.pots.value
  module.remove(first)
  await nextTick()
  second.glazed = true
  await nextTick()
  const state = { pots: [{ id: 2, glazed: true }], fired: 1 }
  expect({ pots: module.pots.value, fired: module.fired.value }).toEqual(state)
  expect(deep).toHaveBeenCalledTimes(2)
  if (plugins.length) expect(page.json(`own ${name}`).state).toEqual(state)
})

test.each(KINDS)(
  'a field that starts as undefined in a module %s has a ref',
  async (name, plugins) => {
    const options = {
      name: `late ${name}`,
      version: 1,
      stateInit: () => ({ user: undefined as string | undefined }),
      mutations: (state) => ({ greet: (user) => (state.user = user) }),
      plugins: [...plugins],
    }
    useModule(options)
    const module = useModule(options)
    const seen = computed(() => module.user.value)
    expect(seen.value).toBeUndefined()
    module.greet('Ana')
    await nextTick()
    expect(seen.value).toBe('Ana')
  },
)

test.each(KINDS)('a module %s needs no stateInit', (name, plugins) => {
  const getters = () => ({ two: () => 2 })
  expect(
    useModule({ name: `bare ${name}`, version: 1, getters, plugins: [...plugins] }).two.value,
  ).toBe(2)
})
