import { promisify } from 'node:util'
import Loki from 'lokijs'

export default {
  create(file) {
    const db = new Loki(file)
    return { db, users: db.addCollection('users', { unique: ['key'], disableMeta: true }) }
  },
  async open(file) {
    const db = new Loki(file)
    await promisify(db.loadDatabase).call(db, {})
    return { db, users: db.getCollection('users') }
  },
  insert: ({ users }, pairs) => users.insert(pairs.map(([key, row]) => ({ key, ...row }))),
  read: ({ users }, key) => users.by('key', key).age,
  write({ users }, key, age) {
    const user = users.by('key', key)
    user.age = age
    users.update(user)
  },
  flush: ({ db }) => promisify(db.saveDatabase).call(db),
  index: ({ users }) => users.ensureIndex('email'),
  // `find` uses the index; `findOne` scans.
  lookup: ({ users }, email) => users.find({ email })[0],
  indexUnique: ({ users }) => users.ensureUniqueIndex('email'),
  lookupUnique: ({ users }, email) => users.by('email', email),
  equal: ({ users }, city) => users.find({ city }),
  range: ({ users }, from) => users.find({ age: { $jbetween: [from, from + 0.5] } }),
}
