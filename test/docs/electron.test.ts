import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { blocksFor } from '../support/docs'
import { folder, readJson, run } from '../support/project'

// Like Electron's IPC, it copies whatever crosses.
const STAND_IN = `
  const handlers = {}
  const app = { getPath: () => 'data' }
  const ipcMain = { handle: (channel, handler) => (handlers[channel] = handler) }
  const send = (channel, data) => console.log(channel, structuredClone(data))
  const BrowserWindow = { getAllWindows: () => [{ webContents: { send } }] }`

test('the Electron recipe answers windows, and saves', async () => {
  const [{ text }] = blocksFor('electron')
  const cwd = folder()
  const program = `${text.replace(/import .* from 'electron'/, STAND_IN)}
    await handlers['notes:set']({}, 'a', { text: 'Hi' })
    send('got', handlers['notes:get']())
    process.kill(process.pid, 'SIGKILL')`
  const { stdout } = await run(program, { cwd, type: 'mjs' })
  expect(stdout).toBe("notes:changed { a: { text: 'Hi' } }\ngot { a: { text: 'Hi' } }\n")
  expect(fs.readdirSync(cwd)).toEqual(['data'])
  expect(readJson(path.join(cwd, 'data/notes.json')).a).toEqual({ text: 'Hi' })
})
