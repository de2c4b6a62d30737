import Datastore from '@seald-io/nedb'

async function open(filename) {
  const db = new Datastore({ filename })
  await db.loadDatabaseAsync()
  return db
}

export async function insertAll(file, pairs) {
  await (await open(file)).insertAsync(pairs.map(([_id, row]) => ({ _id, ...row })))
}

export const readOne = async (file, _id) => (await (await open(file)).findOneAsync({ _id })).age

export async function editOne(file, _id) {
  const db = await open(file)
  const options = { returnUpdatedDocs: true }
  return (await db.updateAsync({ _id }, { $inc: { age: 1 } }, options)).affectedDocuments.age
}

export async function readAll(file) {
  let sum = 0
  for (const row of (await open(file)).getAllData()) sum += row.age
  return sum
}
