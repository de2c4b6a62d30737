// One React page for each library: 5,000 rows that each subscribe to their own entry.
import { memo } from 'react'
import { flushSync } from 'react-dom'
import { createRoot } from 'react-dom/client'
import { createStore } from 'tinybase'
import { createLocalPersister } from 'tinybase/persisters/persister-browser'
import { useRow } from 'tinybase/ui-react'
import { proxy, snapshot, useSnapshot } from 'valtio'
import { createList, flush } from '../../dist/esm/main.browser.js'
import { useEntry } from '../../dist/esm/react.js'
import { pairsOf } from '../data.js'

const libraries = {
  keeplist(initial) {
    const list = createList('users', { initial })
    return {
      useUser: (key) => useEntry(list, key),
      write: (key, age) => (list[key].age = age),
      save: () => flush(list),
    }
  },
  tinybase(initial) {
    const store = createStore().setTable('users', initial)
    const persister = createLocalPersister(store, 'users')
    return {
      useUser: (key) => useRow('users', key, store),
      write: (key, age) => store.setCell('users', key, 'age', age),
      save: () => persister.save(),
    }
  },
  valtio(initial) {
    const state = proxy(initial)
    return {
      useUser: (key) => useSnapshot(state[key], { sync: true }),
      write: (key, age) => (state[key].age = age),
      save: () => localStorage.setItem('users', JSON.stringify(snapshot(state))),
    }
  },
}

/** Milliseconds for each edit, up to the changed DOM and the finished save; layout is left out. */
window.measure = async (name) => {
  const pairs = pairsOf(5000)
  const { useUser, write, save } = libraries[name](Object.fromEntries(pairs))
  const Row = memo(({ id }) => {
    const user = useUser(id)
    return <p id={id}>{`${user.name}: ${user.age}`}</p>
  })
  flushSync(() =>
    createRoot(document.body.firstChild).render(pairs.map(([key]) => <Row key={key} id={key} />)),
  )
  await save()

  const EDITS = 20
  const times = []
  for (let round = 0, age = 1_000_000; round < 11; round++) {
    await new Promise((resolve) => setTimeout(resolve, 100))
    const start = performance.now()
    for (let edit = 0; edit < EDITS; edit++) {
      const [key] = pairs[(++age * 7919) % pairs.length]
      flushSync(() => write(key, age))
      await save()
      if (!document.getElementById(key).textContent.endsWith(age)) throw new Error('Not rendered')
    }
    times.push((performance.now() - start) / EDITS)
    if (!Object.values(localStorage).some((item) => item.includes(`:${age},`)))
      throw new Error('Not saved')
  }
  return times
}
