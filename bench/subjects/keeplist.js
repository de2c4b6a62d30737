import {
  close,
  commit,
  createList,
  find,
  findOne,
  flush,
  history,
  index,
  statusOf,
  transaction,
} from '../keeplist.js'

export default {
  create: (file) => createList(file),
  open: (file) => createList(file),
  insert(list, pairs) {
    for (const [key, row] of pairs) list[key] = row
  },
  // As after a sync: the entries are the baseline, so the file is the same as lowdb's.
  settle: commit,
  read: (list, key) => list[key].age,
  write: (list, key, age) => (list[key].age = age),
  flush,
  close,
  saved: (list) => statusOf(list) === 'saved',
  index: (list) => index(list, 'email'),
  lookup: (list, email) => findOne(list, { email }),
  equal: (list, city) => find(list, { city }),
  range: (list, from) => find(list, { age: { $gte: from, $lt: from + 1 } }),
  reactive: (initial, file) => createList(file, { initial }),
  createList,
  history,
  transaction,
}
