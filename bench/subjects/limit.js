// What the machine can do with no library: JSON.parse, append with fdatasync, a Map, an array.
import fs from 'node:fs'

export default {
  create: (file) => ({ file, data: {} }),
  open: (file) => ({ file, data: JSON.parse(fs.readFileSync(file, 'utf8')) }),
  insert(db, pairs) {
    for (const [key, row] of pairs) db.data[key] = row
  },
  read: (db, key) => db.data[key].age,
  write(db, key, age) {
    db.data[key].age = age
    db.changed = key
  },
  flush(db) {
    if (!db.changed) return fs.writeFileSync(db.file, JSON.stringify(db.data), { flush: true })
    db.log ??= fs.openSync(`${db.file}.log`, 'a')
    fs.writeSync(db.log, JSON.stringify([db.changed, db.data[db.changed]]) + '\n')
    fs.fdatasyncSync(db.log)
  },
  reread: (file) =>
    JSON.parse(fs.readFileSync(`${file}.log`, 'utf8').trim().split('\n').at(-1))[1].age,
  prepare: (db) => (db.rows = Object.values(db.data)),
  index: (db) => (db.byEmail = new Map(db.rows.map((row) => [row.email, row]))),
  lookup: (db, email) => db.byEmail.get(email),
  equal: (db, city) => db.rows.filter((row) => row.city === city),
  range: (db, from) => db.rows.filter((row) => row.age >= from && row.age < from + 1),
  reactive: (initial) => initial,
}
