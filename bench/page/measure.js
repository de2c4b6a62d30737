import http from 'node:http'
import path from 'node:path'
import { build } from 'esbuild'
import { launchChromium } from '../../test/support/chromium.js'
import { median } from '../measure.js'

export async function measurePage() {
  const { outputFiles } = await build({
    entryPoints: [path.join(import.meta.dirname, 'app.jsx')],
    bundle: true,
    // The root's settings are for Preact.
    tsconfigRaw: {},
    minify: true,
    write: false,
    jsx: 'automatic',
  })
  const server = http.createServer((request, response) =>
    response.end(
      request.url === '/app.js'
        ? outputFiles[0].text
        : '<!doctype html><body><div></div><script src="/app.js"></script>',
    ),
  )
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  const browser = await launchChromium()
  try {
    const figures = {}
    for (const name of ['keeplist', 'tinybase', 'valtio']) {
      const page = await browser.newPage()
      await page.goto(`http://127.0.0.1:${server.address().port}/`)
      figures[name] = median(await page.evaluate((name) => window.measure(name), name))
      await page.close()
    }
    return figures
  } finally {
    await browser.close()
    server.close()
  }
}
