// Serves examples/demo, and uses it as a visitor does.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import path from 'node:path'
import type { Page } from 'playwright-core'
import { expect, inject } from 'vitest'
import { newFile } from './project'

export const serve = path.resolve(import.meta.dirname, '../../examples/demo/serve.js')

export const envFor = (PORT: string) => ({
  ...process.env,
  PORT,
  SEEDS: newFile(),
  KEEPLIST_FROM: inject('project'),
})

export async function startDemo(port = '0') {
  const server = spawn(process.execPath, [serve], {
    env: envFor(port),
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(server, 'exit')
  const url = await new Promise<string>((resolve, reject) => {
    server.stdout.once('data', (line) => resolve(/http\S+/.exec(String(line))![0]))
    server.once('exit', () => reject(new Error('The demo did not start')))
  })
  return { url, stop: () => (server.kill(), exited) }
}

export const soon = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: 15_000 })
export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true })
export const press = (page: Page, name: string) => button(page, name).click()
export const field = (page: Page, name: string) => page.getByLabel(name, { exact: true })
export const texts = (page: Page, selector: string) =>
  soon(() => page.locator(selector).allTextContents())
export const badges = (page: Page) => texts(page, 'td .badge:not(.never)')
export const focused = (page: Page) =>
  soon(() =>
    page.evaluate(() => document.activeElement!.ariaLabel ?? document.activeElement!.textContent),
  )

export async function edit(page: Page, name: string, label: string, value: string) {
  await press(page, `Edit ${name}`)
  await page.locator('tr:focus-within').getByLabel(label, { exact: true }).fill(value)
  await page.keyboard.press('Enter')
}
