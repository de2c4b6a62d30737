import fs from 'node:fs'
import path from 'node:path'
import { chromium } from 'playwright-core'
import { forSite } from './puppeteer.js'

/** `CHROMIUM_PATH`, or the first Chromium on `PATH`. */
function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome']
  const folders = (process.env.PATH ?? '').split(path.delimiter)
  const found =
    process.env.CHROMIUM_PATH ??
    names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(fs.existsSync)
  if (!found) throw new Error('Chromium was not found. Install it, or set CHROMIUM_PATH.')
  return found
}

const ARGS = ['--disable-gpu', '--disable-quic', '--disable-background-networking']

/** Playwright keeps every tab visible, and a visible tab cannot be frozen. Puppeteer does not. */
export async function launchFreezableChromium() {
  const { launch } = await import('puppeteer-core')
  // Playwright runs without the sandbox too, which Chromium refuses to start as root.
  return forSite(await launch({ executablePath: findChromium(), args: [...ARGS, '--no-sandbox'] }))
}

export const launchChromium = () =>
  chromium.launch({
    executablePath: findChromium(),
    args: ARGS,
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  })
