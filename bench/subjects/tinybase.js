import { createIndexes, createStore } from 'tinybase'
import { createFilePersister } from 'tinybase/persisters/persister-file'

function create(file) {
  const store = createStore()
  return { store, persister: createFilePersister(store, file) }
}

export default {
  create,
  async open(file) {
    const db = create(file)
    await db.persister.load()
    return db
  },
  insert: ({ store }, pairs) => store.setTable('users', Object.fromEntries(pairs)),
  read: ({ store }, key) => store.getCell('users', key, 'age'),
  write: ({ store }, key, age) => store.setCell('users', key, 'age', age),
  flush: ({ persister }) => persister.save(),
  index: (db) =>
    (db.indexes = createIndexes(db.store).setIndexDefinition('email', 'users', 'email')),
  lookup: ({ store, indexes }, email) =>
    store.getRow('users', indexes.getSliceRowIds('email', email)[0]),
}
