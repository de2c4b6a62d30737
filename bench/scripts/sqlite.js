// Node 20 has no node:sqlite, and is measured without it.
import { DatabaseSync } from 'node:sqlite'

export function insertAll(file, pairs) {
  const db = new DatabaseSync(file)
  db.exec('create table users (id text primary key, name, email, age, city, active)')
  const insert = db.prepare('insert into users values (?, ?, ?, ?, ?, ?)')
  db.exec('begin')
  for (const [id, { name, email, age, city, active }] of pairs)
    insert.run(id, name, email, age, city, +active)
  db.exec('commit')
}

const ask = (file, sql, ...values) => new DatabaseSync(file).prepare(sql).all(...values)

export const readOne = (file, id) => ask(file, 'select age from users where id = ?', id)[0].age

export const editOne = (file, id) =>
  ask(file, 'update users set age = age + 1 where id = ? returning age', id)[0].age

export const readAll = (file) =>
  ask(file, 'select age from users').reduce((sum, { age }) => sum + age, 0)
