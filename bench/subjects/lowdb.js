import { LowSync } from 'lowdb'
import { JSONFileSync } from 'lowdb/node'

function open(file) {
  const db = new LowSync(new JSONFileSync(file), {})
  db.read()
  return db
}

export default {
  create: open,
  open,
  insert(db, pairs) {
    for (const [key, row] of pairs) db.data[key] = row
  },
  read: (db, key) => db.data[key].age,
  write: (db, key, age) => (db.data[key].age = age),
  flush: (db) => db.write(),
}
