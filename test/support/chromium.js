import fs from 'node:fs'
import path from 'node:path'
import { chromium } from 'playwright-core'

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

export const launchChromium = () =>
  chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  })
