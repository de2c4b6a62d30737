import { cancel, createList, isPending, pending, snapshot, stateOf } from 'keeplist'
import { LocalStoragePlugin, useModule } from 'keeplist/compat/samatech-vue-store'
import unrest from 'keeplist/compat/unrest-vue-storage'
import { LocalStorage } from 'keeplist/compat/vue-diod-storage'
import { createReactiveLocalStorageInstaller } from 'keeplist/compat/vue-localstorage-reactive'
import { useEntry, useKeys } from 'keeplist/vue'
import { createApp, nextTick } from 'vue/dist/vue.esm-bundler.js'

const hives = createList('hives', {
  initial: {
    oak: { name: 'Oak', site: { town: 'Ely' }, tags: [] },
    elm: { name: 'Elm', site: {}, tags: [] },
  },
})
const renders = []
const rendered = (name) => void renders.push(name)

const Town = {
  props: ['site'],
  template: '<i>{{ site.town }}</i>',
}
const Hive = {
  props: ['id'],
  components: { Town },
  setup: (props) => ({
    hive: useEntry(hives, () => props.id),
    rendered,
    isPending,
    stateOf,
    hives,
  }),
  template: `<p :id="id">{{ rendered(id) }}<input class="name" v-model="hive.name">
    <input class="town" v-model="hive.site.town"><input type="checkbox" value="calm" v-model="hive.tags">
    <Town :site="hive.site" /><b>{{ isPending(hives, id) ? 'pending' : stateOf(hives, id) }}</b></p>`,
}
const Hives = {
  components: { Hive },
  setup: () => ({ keys: useKeys(hives), rendered }),
  template: `{{ rendered('keys') }}<Hive v-for="id in keys" :key="id" :id="id" />`,
}

const DropIns = {
  setup: () => ({
    rest: unrest.RestStorage('boat'),
    local: unrest.LocalStorage('boat'),
    service: new LocalStorage('bay'),
    kiln: useModule({
      name: 'kiln',
      version: 1,
      stateInit: () => ({ pots: 0 }),
      mutations: (state) => ({ add: () => state.pots++ }),
      plugins: [LocalStoragePlugin],
    }),
  }),
  methods: {
    add() {
      this.local.save({})
      this.service.set('depth', 4)
      this.kiln.add()
      this.$reactiveLocalStorage.setItem('pilot', 'Ida')
    },
  },
  template: `<button @click="add">{{ rest.getOne(1)?.name }}/{{ local.getPage()?.total }}/{{
    service.get('depth')?.value }}/{{ kiln.pots.value }}/{{ $reactiveLocalStorage.getItem('pilot') }}</button>`,
}

Object.assign(globalThis, {
  cancel,
  pending,
  snapshot,
  hives,
  mount: (name) =>
    void createApp({ Hives, DropIns }[name])
      .use(createReactiveLocalStorageInstaller())
      .mount('#root'),
  takeRenders: () => nextTick(() => renders.splice(0)),
})
