import { expect, test } from 'vitest'
import { run } from '../support/project'

test.each([
  ['cjs', `const db = require('keeplist/compat/local-dbstore'), { register } = db`],
  ['mjs', `import db, { register } from 'keeplist/compat/local-dbstore'`],
])(
  'works with no framework, and registers with an angular it is given (%s)',
  async (type, load) => {
    const { stdout, stderr } = await run(
      `${load}
    const items = new Map()
    globalThis.localStorage = { getItem: (key) => items.get(key), setItem: (key, text) => items.set(key, text) }
    db('boats').create({ name: 'Tern' })
    const made = { factory: (name) => (console.log(name), made) }
    console.log(register({ module: () => made }), items.get('boats'))`,
      { type },
    )
    expect(stderr).toBe('')
    expect(stdout).toBe('localDbStore\nFixtureStore\nLocalDbStore [{"name":"Tern","id":1}]\n')
  },
)
