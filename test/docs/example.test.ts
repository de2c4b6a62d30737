import fs from 'node:fs'
import path from 'node:path'
import { expect, test, vi, onTestFinished } from 'vitest'
import { newFile, readJson, run } from '../support/project'

const source = fs.readFileSync(
  path.join(import.meta.dirname, '../../examples/todo/todo.js'),
  'utf8',
)

function todoCommand() {
  const file = newFile('todo.json')
  vi.stubEnv('TODO_FILE', file)
  onTestFinished(() => void vi.unstubAllEnvs())
  return { file, todo: (...args: string[]) => run(source, { type: 'mjs', args }) }
}

test('with no arguments the to-do command shows tasks and usage, and makes its file', async () => {
  const { file, todo } = todoCommand()
  const { code, stdout } = await todo()
  expect(code).toBe(0)
  expect(stdout).toMatch(/1 \[x\] never +Install keeplist[^]*add <text>/)
  expect(readJson(file)[1].done).toBe(true)
})

test('tasks and their states last from run to run', async () => {
  const { file, todo } = todoCommand()
  await todo('remove', '2')
  await todo('add', 'Buy', 'milk')
  await todo('rename', '1', 'Read')
  expect((await todo()).stdout).toMatch(/updated +Read\n.*deleted.*\n +3 \[ \] added +Buy milk/)
  await todo('revert', '2')
  await todo('done', '3')
  expect((await todo('commit')).stdout.match(/never/g)).toHaveLength(3)
  expect(readJson(file)[3]).toEqual({ text: 'Buy milk', done: true })
})

test('a mistake is explained', async () => {
  const { code, stderr } = await todoCommand().todo('done', '9')
  expect(code).toBe(1)
  expect(stderr).toContain('There is no task 9.')
})
