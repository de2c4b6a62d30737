import Datastore from '@seald-io/nedb'

async function open(filename) {
  const db = new Datastore({ filename })
  await db.loadDatabaseAsync()
  return db
}

export default {
  // Each call is a promise, and each write goes to the file at once.
  asynchronous: true,
  create: open,
  open,
  insert: (db, pairs) => db.insertAsync(pairs.map(([_id, row]) => ({ _id, ...row }))),
  read: async (db, _id) => (await db.findOneAsync({ _id })).age,
  write: (db, _id, age) => db.updateAsync({ _id }, { $set: { age } }),
  flush() {},
  index: (db) => db.ensureIndexAsync({ fieldName: 'email' }),
  lookup: (db, email) => db.findOneAsync({ email }),
  equal: (db, city) => db.findAsync({ city }),
  range: (db, from) => db.findAsync({ age: { $gte: from, $lt: from + 1 } }),
}
