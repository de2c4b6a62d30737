// Opens the inspector's page in a browser that the importing test file shares.
import type { Browser, BrowserContextOptions } from 'playwright-core'
import { afterAll, beforeAll, expect } from 'vitest'
import { inspecting } from '../inspector/support'
import { launchChromium } from '../support/chromium'
import { openAlone } from '../support/pages'

let browser: Browser
beforeAll(async () => void (browser = await launchChromium()))
afterAll(() => browser?.close())

export const soon = <T>(read: () => T) => expect.poll(read, { timeout: 15_000 })

export async function visit(words: string[], options?: BrowserContextOptions) {
  const { url, act, child } = await inspecting(...words)
  const page = await openAlone(browser, url, options)
  return {
    page,
    act,
    child,
    keys: () => page.locator('tbody th').allTextContents(),
    choose: (name: string) => page.getByRole('rowheader', { name, exact: true }).click(),
    press: (name: string) => page.getByRole('button', { name, exact: true }).click(),
    marks: () => page.locator('.mark').allTextContents(),
  }
}
