// What the bindings promise, for any framework. This runs in the page.
import * as keeplist from 'keeplist'
import { same, until } from './checks'

const { cancel, close, confirm, errorsOf, flush, isPending, pending } = keeplist
const { setErrors, stateOf, statusOf } = keeplist

const subscriptions = new WeakMap()
const listenersOf = (list) => subscriptions.get(list).size

/** Opens a list whose live subscriptions are counted. */
function createList(...args) {
  const list = keeplist.createList(...args)
  const store = globalThis[Symbol.for('keeplist.shared.3')].get('core').stores.get(list)
  const live = new Set()
  for (const method of ['subscribe', 'subscribeToStatus']) {
    const subscribe = store[method].bind(store)
    store[method] = (listener) => {
      const stop = subscribe(listener)
      live.add(stop)
      return () => (live.delete(stop), stop())
    }
  }
  subscriptions.set(list, live)
  return list
}

export function suite(ui, bindings) {
  const { h, Component, useLayoutEffect, act } = ui
  const { connect, createUseState, useEntry, useKeys, useList, useState } = bindings
  const two = () => ({ a: { n: 1 }, b: { n: 2 } })
  const box = () => document.body.appendChild(document.createElement('div'))

  async function mount(node, into = box(), how = 'render') {
    let unmount
    await act(() => (unmount = ui[how](node, into)))
    const shows = async (change, text) => (await act(change), same(into.textContent, text))
    return { into, shows, unmount: () => act(unmount) }
  }

  /** Server markup from `initial`, and a list for which this browser has other entries stored. */
  async function served(name, View) {
    const into = box()
    into.innerHTML = ui.toString(<View list={createList({ initial: two() })} />)
    const earlier = createList(name, { initial: two() })
    earlier.a.n = 7
    delete earlier.b
    earlier.c = { n: 3 }
    await close(earlier)
    return [into, createList(name, { initial: two() })]
  }
  function Item({ list, id }) {
    const { n } = useEntry(list, id) ?? {}
    return <li title={n}>{id + n}</li>
  }
  const Items = ({ list }) => (
    <ul>
      {useKeys(list).map((id) => (
        <Item key={id} list={list} id={id} />
      ))}
    </ul>
  )
  const STORED = '<ul><li title="7">a7</li><li title="3">c3</li></ul>'

  const promises = {
    async 'each binding updates before the save, and leaves no listener'() {
      const list = createList('each', { initial: two(), debounce: 60_000 })
      const useShared = createUseState(list)
      const views = [
        connect(list)(() => list.a.n),
        () => useShared().a.n,
        () => useList(list).a.n,
        () => useList(list, ({ a }) => a.n),
        () => useEntry(list, 'a').n,
        () => useKeys(list).join(''),
      ]
      const view = await mount(views.map((View, at) => <View key={at} />))
      await view.shows(() => list.a.n++, '22222ab')
      await view.shows(() => delete list.b, '22222a')
      same([statusOf(list), listenersOf(list) > 0], ['dirty', true])
      await view.unmount()
      same(listenersOf(list), 0)
    },

    async 'connect follows several lists, and passes props, children and ref'() {
      const [first, second] = [1, 2].map((n) => createList({ initial: { n } }))
      const Bold = connect(
        first,
        second,
      )(
        ui.forwardRef(({ label, children }, ref) => (
          <b ref={ref}>{[label, first.n, second.n, children].join('')}</b>
        )),
      )
      const ref = { current: null }
      const view = await mount(
        <Bold ref={ref} label="x">
          y
        </Bold>,
      )
      await view.shows(() => first.n++, 'x22y')
      await view.shows(() => second.n++, 'x23y')
      same(ref.current === view.into.firstChild, true)
      await view.unmount()
      same(ref.current, null)
    },

    async 'a connected class updates, and its ref is what it would be without connect'() {
      const list = createList({ initial: two() })
      class Plain extends Component {
        render = () => list.a.n
      }
      const Connected = connect(list)(Plain)
      const [bare, wrapped] = [{ current: null }, { current: null }]
      await mount(<Plain ref={bare} />)
      await (await mount(<Connected ref={wrapped} />)).shows(() => list.a.n++, '2')
      same(wrapped.current instanceof Plain, bare.current instanceof Plain)
    },

    async 'of 1,000 rows, only those that changed render'() {
      const rows = Array.from({ length: 1000 }, (_, n) => [`k${n}`, { n }])
      const list = createList('rows', { initial: Object.fromEntries(rows) })
      let rendered = []
      const Row = ({ id }) => (rendered.push(id), (<p>{useEntry(list, id).n}</p>))
      const Kept = ui.memo(Row)
      const Table = () => (
        rendered.push('table'),
        useKeys(list).map((id) => <Kept key={id} id={id} />)
      )
      const view = await mount(<Table />)
      same(rendered.length, 1001 * ui.passes)
      async function renders(change, names) {
        rendered = []
        await act(change)
        await act(() => flush(list))
        same(
          rendered,
          names.flatMap((name) => Array(ui.passes).fill(name)),
        )
      }
      await renders(() => list.k500.n++, ['k500'])
      await renders(() => (list.k500.n = 501), [])
      await renders(() => (list.extra = { n: 0 }), ['table', 'extra'])
      await renders(() => delete list.k7, ['table'])
      same(view.into.children.length, 1000)
      await view.unmount()
      same(listenersOf(list), 0)
    },

    async 'pending, confirm, cancel, commit and errors render'() {
      const list = createList({ initial: two() })
      function View() {
        const { n } = useEntry(list, 'a')
        return [n, stateOf(list, 'a'), isPending(list, 'a'), errorsOf(list, 'a').n].join(' ').trim()
      }
      const { shows } = await mount(<View />)
      await shows(() => pending(list, () => list.a.n++), '2 never true')
      await shows(() => cancel(list), '1 never false')
      await shows(() => pending(list, () => list.a.n++), '2 never true')
      await shows(() => confirm(list), '2 updated false')
      await shows(() => keeplist.commit(list), '2 never false')
      await shows(() => setErrors(list, 'a', { n: 'odd' }), '2 never false odd')
      await shows(() => setErrors(list, 'a'), '2 never false')
    },

    async 'the save status renders'() {
      let broken = true
      const save = (batch) => void (broken ? JSON.parse('') : [...batch.take()])
      const list = createList({ storage: { load() {}, save }, debounce: 60_000, onError() {} })
      const View = () => useList(list, statusOf)
      const { shows } = await mount(<View />)
      await shows(() => (list.a = 1), 'dirty')
      await shows(() => flush(list).catch(() => (broken = false)), 'error')
      await shows(() => flush(list), 'saved')
      await shows(() => close(list), 'closed')
    },

    async 'a change between render and subscription shows'() {
      const list = createList({ initial: two() })
      const Early = () => (useLayoutEffect(() => void (list.a.n = 9), []), null)
      const View = () => (
        <p>
          {useEntry(list, 'a').n}
          <Early />
        </p>
      )
      same((await mount(<View />)).into.textContent, '9')
    },

    async 'a selection renders when its content changes, and only then'() {
      const list = createList({ initial: two() })
      let renders = 0
      function View() {
        renders++
        const large = useList(list, (all) => Object.values(all).filter(({ n }) => n > 1))
        return large.map(({ n }) => n).join()
      }
      const { shows } = await mount(<View />)
      await shows(() => list.a.n--, '2')
      same(renders, ui.passes)
      await shows(() => list.b.n++, '3')
      await shows(() => (list.a.n = 5), '5,3')
      same(renders, 3 * ui.passes)
    },

    async 'hooks follow a new list, key or selector, and survive their entry'() {
      const lists = [createList({ initial: two() }), createList({ initial: { b: { n: 8 } } })]
      let state
      const Row = ({ list, id }) => `${useEntry(list, id).n}${useList(list, (all) => all[id].n)}`
      function View() {
        state = useState({ at: 0, id: 'a' })
        const list = lists[state.at]
        return useKeys(list).includes(state.id) ? <Row list={list} id={state.id} /> : 'gone'
      }
      const { shows } = await mount(<View />)
      await shows(() => (state.id = 'b'), '22')
      await shows(() => state.at++, '88')
      same(listenersOf(lists[0]), 0)
      await shows(() => lists[1].b.n++, '99')
      await shows(() => delete lists[1].b, 'gone')
    },

    async 'useState is deep, and belongs to one component'() {
      const initial = { n: 0, rows: [], tags: new Map([['a', { n: 0 }]]), day: new Date(0) }
      const states = {}
      function View({ id }) {
        const { n, rows, tags, day } = (states[id] = useState(initial))
        return `${n}${rows.length}${tags.get('a').n}${+day} `
      }
      const { shows } = await mount(['x', 'y'].map((id) => <View key={id} id={id} />))
      const row = {}
      await shows(() => states.x.n++, '1000 0000 ')
      await shows(() => states.x.rows.push(row), '1100 0000 ')
      await shows(() => states.x.tags.get('a').n++, '1110 0000 ')
      await shows(() => states.x.tags.forEach((tag) => tag.n++), '1120 0000 ')
      await shows(() => [...states.x.tags][0][1].n++, '1130 0000 ')
      await shows(() => states.y.day.setTime(4), '1130 0004 ')
      same([states.x.rows.indexOf(row), states.x.rows.includes(states.x.rows[0])], [0, true])
      same([initial.n, initial.rows], [0, []])
    },

    async 'useState finds its items in collections, and observes any plain object'() {
      let state
      function View() {
        state = useState({ items: [{}], picked: new Set(), car: { constructor: 'F', laps: 0 } })
        return `${state.picked.has(state.items[0])} ${state.car.laps}`
      }
      const { shows } = await mount(<View />)
      await shows(() => (state.picked = new Set(state.items)), 'true 0')
      await shows(() => state.picked.delete(state.items[0]), 'false 0')
      await shows(() => state.car.laps++, 'false 1')
      await shows(() => (state.car = Object.assign(Object.create(null), { laps: 5 })), 'false 5')
      await shows(() => state.car.laps++, 'false 6')
    },

    async 'useState holds anything'() {
      const list = createList({ initial: two() })
      const things = [document.body, Promise.resolve(), () => 1, new URL(location), <i>x</i>]
      things.push(list, list.a, new Uint8Array(1), Symbol())
      const cycle = { n: 1 }
      cycle.self = cycle
      let state
      const View = () => (state = useState(() => ({ things, cycle, node: things[4] }))).node
      const { shows } = await mount(<View />)
      same(things.filter((thing, at) => state.things[at] !== thing).length, 0)
      same(state.cycle.self.self.n, 1)
      await shows(() => (state.node = <b>y</b>), 'y')
    },

    async 'server markup hydrates in place, and comes alive'() {
      const into = box()
      const onServer = createList({ initial: two() })
      into.innerHTML = ui.toString(<Items list={onServer} />)
      same(listenersOf(onServer), 0)
      const item = into.querySelector('li')
      const list = createList('unvisited', { initial: two() })
      await (await mount(<Items list={list} />, into, 'hydrate')).shows(() => list.a.n++, 'a2b2')
      same(into.querySelector('li') === item, true)
    },

    async 'hydrating shows stored entries that the server never saw'() {
      const [into, list] = await served('visited', Items)
      const { shows } = await mount(<Items list={list} />, into, 'hydrate')
      same(into.textContent, 'a7c3')
      await shows(() => list.a.n++, 'a8c3')
    },

    async 'what a hydrating render was given reaches the list from effects and handlers'() {
      let first
      function View({ list }) {
        const [all, a] = [useList(list), useEntry(list, 'a')]
        ui.useEffect(() => {
          first = { all, a }
          all.visits = 1
        }, [])
        return <p>{a.n}</p>
      }
      const [into, list] = await served('closures', View)
      const { shows } = await mount(<View list={list} />, into, 'hydrate')
      await until(() => first)
      await shows(() => first.a.n++, '8')
      await shows(() => pending(first.all, () => first.all.a.n++), '9')
      same([list.visits, isPending(list, 'a'), keeplist.keyOf(first.a)], [1, true, 'a'])
    },

    async 'the documented way to take over server markup corrects attributes too'() {
      const [into, list] = await served('attributes', Items)
      const item = into.querySelector('li')
      await mount(<Items list={list} />, into, ui.takeOver)
      same([into.innerHTML, into.querySelector('li') === item], [STORED, true])
    },

    async 'a list that loads late renders when it has'() {
      const storage = {
        load: async () => ({ records: [{ key: 'z', value: { n: 1 } }] }),
        save() {},
      }
      const list = createList({ storage })
      const { into } = await mount(<Items list={list} />)
      await until(() => into.textContent === 'z1')
    },
  }

  const complaints = []
  console.error = (...words) => complaints.push(words.join(' '))
  window.addEventListener('error', ({ message }) => complaints.push(message))

  window.keep = async (name) => {
    await promises[name]()
    same(complaints.splice(0), [])
  }
  window.showInputs = () => {
    const list = createList('inputs', {
      initial: { entry: { text: 'ad' }, connected: { text: 'ad' } },
    })
    const input = (id, bound) => (
      <input id={id} value={bound.text} onInput={(event) => (bound.text = event.target.value)} />
    )
    const views = [
      () => input('entry', useEntry(list, 'entry')),
      connect(list)(() => input('connected', list.connected)),
      () => input('local', useState({ text: 'ad' })),
    ]
    return mount(views.map((View, at) => <View key={at} />)).then(() => {})
  }
}
