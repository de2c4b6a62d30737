// A short script pays for each of Node's modules that it loads.
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { folder, readJson, run } from '../support/project'

const IMPORTS = {
  mjs: `import { createList, flush } from 'keeplist'`,
  cjs: `const { createList, flush } = require('keeplist')`,
}

test.each(['mjs', 'cjs'] as const)('editing a small list loads no crypto (%s)', async (type) => {
  const cwd = folder()
  const script = `${IMPORTS[type]}
    const list = createList('list.json')
    list.count = (list.count ?? 0) + 1
    flush(list).then(() => {
      const loaded = process.moduleLoadList.join('\\n')
      process.stdout.write(loaded)
    })`
  for (const count of [1, 2]) {
    const { stdout, stderr } = await run(script, { cwd, type })
    expect(stderr).toBe('')
    expect(readJson(path.join(cwd, 'list.json')).count).toBe(count)
    expect(stdout).toMatch(/^NativeModule fs$/m)
    expect(stdout).not.toMatch(/^NativeModule (crypto|stream)$/m)
  }
})

test('a Node without getBuiltinModule or crypto.hash saves to a log that others read', async () => {
  const cwd = folder()
  const older = path.join(cwd, 'older.cjs')
  fs.writeFileSync(older, `delete process.getBuiltinModule; delete require('node:crypto').hash`)
  const script = `${IMPORTS.mjs}
    const list = createList('list.json')
    list.large = 'x'.repeat(300_000)
    await flush(list)
    list.count = 1
    await flush(list)
    process.kill(process.pid, 'SIGKILL')`
  await run(script, { cwd, type: 'mjs', command: [process.execPath, '--require', older] })
  expect(fs.existsSync(path.join(cwd, 'list.json.log'))).toBe(true)
  const read = await run(`${IMPORTS.cjs}; console.log(createList('list.json').count)`, { cwd })
  expect([read.stdout, read.stderr]).toEqual(['1\n', ''])
})
