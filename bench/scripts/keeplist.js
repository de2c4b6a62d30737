import { createList } from '../../dist/esm/main.node.js'

export function insertAll(file, pairs) {
  const list = createList(file)
  for (const [key, row] of pairs) list[key] = row
}

export const readOne = (file, key) => createList(file)[key].age

export const editOne = (file, key) => ++createList(file)[key].age

export function readAll(file) {
  let sum = 0
  for (const row of Object.values(createList(file))) sum += row.age
  return sum
}

export const readPost = (file, index) => createList(file).posts[index].age

export const editPost = (file, id) => ++createList(file).posts.find((post) => post.id === id).age
