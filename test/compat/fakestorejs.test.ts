import fs from 'node:fs'
import path from 'node:path'
import old from 'fakestorejs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import createStore from '../../compat/fakestorejs/node'
import { folder, newFile, readJson, run } from '../support/project'

const data = [{ name: 'Oak' }, { name: 'Elm' }]
const persistent = { data, options: { isPersistent: true } }
function Tree({ name }) {
  if (!name) throw new Error('No name')
  this.name = name
  this.initial = name[0]
}

test('rows get the lowest free id, and are read, merged and deleted by it', () => {
  const { tree } = createStore({ tree: { data, schema: Tree } })
  expect(tree.delete('000000')).toEqual({ sucess: true })
  expect(tree.post({ uid: 'mine', tall: true })).toEqual({
    sucess: true,
    data: { uid: '000000', tall: true },
  })
  expect(tree.put('000001', { age: 3 }).data).toEqual({ uid: '000001', name: 'Elm', age: 3 })
  expect(tree.get().data.map((row) => row.uid)).toEqual(['000001', '000000'])
  expect(tree.delete(0)).toEqual({ sucess: false, error: expect.any(String) })
  expect(tree.post({ grow: Tree }).data.grow).toBe(Tree)
})

test('a new row never gets an id that is taken, even after ids were repeated', () => {
  const { tree } = createStore({ tree: { data: [...data, {}] } })
  tree.put('000002', { uid: '000001' })
  tree.post()
  expect(tree.post().data.uid).toBe('000003')
})

test('a schema builds rows, and its failure comes back as text', () => {
  const options = { useSchema: true, idLabel: 'id', isDataDeletable: true }
  const { tree } = createStore({ tree: { data, schema: Tree, options } })
  expect(tree.post({})).toEqual({ sucess: false, error: 'No name' })
  tree.post({ name: 'Fir', ignored: 1 })
  expect(tree.get().data).toEqual([{ id: '000000', name: 'Fir', initial: 'F' }])
})

test('resolvers add and replace methods, with the collection and its schema at hand', () => {
  const resolvers = {
    get: () => 'mine',
    plant(fields) {
      this.collection = [...this.collection, this.Oldtree(fields)]
      return this.schema(fields).uid
    },
  }
  const { oldTree } = createStore({ oldTree: { data, resolvers } })
  expect([oldTree.plant({}), oldTree.get(), oldTree.collection.length]).toEqual([
    '000003',
    'mine',
    3,
  ])
})

test.each([undefined, {}, { a: { data: [] } }, { a: { data, options: { useSchema: true } } }])(
  'the definition %j is refused',
  (definitions) =>
    expect(() => createStore(definitions)).toThrow(
      expect.objectContaining({ code: 'BAD_ARGUMENT' }),
    ),
)

test('only persistent collections are saved, at once, from strict code too', () => {
  const file = newFile()
  const { tree } = createStore({ before: { data }, tree: persistent }, { path: file })
  tree.collection = [{ uid: '000004' }]
  tree.note = 'kept'
  expect([readJson(file), tree.note]).toEqual([{ tree: [{ uid: '000004' }] }, 'kept'])
  expect(() => tree.post({ grow: Tree })).toThrow(/grow is a function/)
  createStore({ tree: persistent }, { path: file }).tree.post()
  expect(structuredClone(tree.get().data)).toEqual([{ uid: '000004' }, { uid: '000000' }])
})

test('a stored collection that is no array is refused and left alone', () => {
  const file = newFile()
  fs.writeFileSync(file, '{"tree":{"a":1}}')
  expect(() => createStore({ tree: persistent }, { path: file })).toThrow(/not an array of rows/)
  expect(fs.readFileSync(file, 'utf8')).toBe('{"tree":{"a":1}}')
})

test("the old package's data moves into the project, and outlives the package", async () => {
  const cwd = folder()
  const installed = path.join(cwd, 'node_modules/fakestorejs')
  fs.cpSync(path.join(import.meta.dirname, '../../node_modules/fakestorejs'), installed, {
    recursive: true,
  })
  fs.writeFileSync(path.join(cwd, 'package.json'), '{}')
  fs.mkdirSync(path.join(cwd, 'src'))
  const plant = (from, name, where = cwd) =>
    run(
      `const { tree } = require(${JSON.stringify(from)})({ tree: ${JSON.stringify(persistent)} })
       tree.post({ name: '${name}' })
       console.log(tree.get().data.map((row) => row.name).join())`,
      { cwd: where },
    )
  await plant(installed, 'Fir')
  const before = fs.readFileSync(path.join(installed, 'db/collection.json'), 'utf8')
  await plant('keeplist/compat/fakestorejs', 'Yew', path.join(cwd, 'src'))
  expect(fs.readFileSync(path.join(installed, 'db/collection.json'), 'utf8')).toBe(before)
  fs.rmSync(installed, { recursive: true })
  expect(await plant('keeplist/compat/fakestorejs', 'Ash')).toMatchObject({
    stdout: 'Oak,Elm,Fir,Yew,Ash\n',
    stderr: '',
  })
  expect(readJson(path.join(cwd, 'fakestore/collection.json')).tree).toHaveLength(5)
})

test('random calls give what the old package gives, but for the deliberate differences', () => {
  const call = fc.tuple(
    fc.constantFrom('post', 'post', 'put', 'delete', 'get'),
    fc.constantFrom('000000', '000001', '000002', '000003', 1),
    fc.constantFrom({ name: 'Fir' }, { age: 2 }, { name: 'Yew', uid: '000007' }, undefined),
  )
  const options = fc.record({
    useSchema: fc.boolean(),
    isDataDeletable: fc.boolean(),
    idLabel: fc.constantFrom('uid', 'id'),
  })
  const property = fc.property(
    options,
    fc.array(call, { maxLength: 30, size: 'max' }),
    (options, calls) => {
      const [theirs, ours] = [old, createStore].map(
        (make) => make({ tree: { data, schema: Tree, options } }).tree,
      )
      for (const [method, id, fields] of calls) {
        // Once `put` has repeated an id, theirs can hand out one that is taken.
        if (method === 'put' && ours.collection.some((row) => row.uid === fields?.uid)) continue
        const args = method === 'post' ? [fields] : [id, fields]
        const expected = theirs[method](...args)
        // Our errors are text.
        if (expected.error instanceof Error) expected.error = expected.error.message
        expect(ours[method](...args)).toEqual(expected)
        expect(ours.collection).toEqual(theirs.collection)
      }
    },
  )
  fc.assert(property, { seed: 6, numRuns: 200 })
})

test('a row that another process has just stored is kept by the next post', () => {
  const file = newFile()
  const { trees } = createStore({ trees: persistent }, { path: file })
  const stored = readJson(file)
  stored.trees.push({ name: 'Ash', uid: '000002' })
  fs.writeFileSync(file, JSON.stringify(stored))
  trees.post({ name: 'Yew' })
  expect(readJson(file).trees.map(({ name }) => name)).toEqual(['Oak', 'Elm', 'Ash', 'Yew'])
})
