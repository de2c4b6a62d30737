import { JSONFileSyncPreset as open } from 'lowdb/node'

export function insertAll(file, pairs) {
  const db = open(file, {})
  for (const [key, row] of pairs) db.data[key] = row
  db.write()
}

export const readOne = (file, key) => open(file, {}).data[key].age

export function editOne(file, key) {
  const db = open(file, {})
  db.update((data) => data[key].age++)
  return db.data[key].age
}

export function readAll(file) {
  let sum = 0
  for (const row of Object.values(open(file, {}).data)) sum += row.age
  return sum
}

export const readPost = (file, index) => open(file, {}).data.posts[index].age

export function editPost(file, id) {
  const db = open(file, {})
  const post = db.data.posts.find((post) => post.id === id)
  post.age++
  db.write()
  return post.age
}
