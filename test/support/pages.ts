import http from 'node:http'
import type { AddressInfo } from 'node:net'
import path from 'node:path'
import { build, type BuildOptions } from 'esbuild'
import type { Browser, BrowserContext, BrowserContextOptions, Page } from 'playwright-core'
import { afterAll, beforeAll, expect, inject, onTestFinished } from 'vitest'
import { launchChromium } from './chromium'

/** The `firefox` project sets this. Its pages only evaluate, navigate and close. */
export const inFirefox = process.env.TEST_BROWSER === 'firefox'

/** Bundles code for a page, against the built package. Relative imports start in test/. */
export async function bundle(contents: string, options: BuildOptions = {}) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: path.resolve(import.meta.dirname, '..'), loader: 'tsx' },
    bundle: true,
    write: false,
    format: 'iife',
    target: 'es2022',
    tsconfigRaw: {},
    plugins: [
      {
        name: 'built-package',
        setup: (bundler) =>
          bundler.onResolve({ filter: /^keeplist($|\/)/ }, ({ path, kind, pluginData }) =>
            pluginData
              ? null
              : bundler.resolve(path, { kind, resolveDir: inject('project'), pluginData: true }),
          ),
      },
    ],
    ...options,
  })
  return outputFiles![0].text
}

/**
 * Serves a page that runs `code` for the tests of one file. Each `visit()` is a browser profile
 * of its own, whose `tab()`s share storage. An uncaught error in any tab fails the test.
 */
export function site(code: string, options?: BuildOptions, chromium = launchChromium) {
  const launch = inFirefox ? async () => (await import('./firefox')).launchFirefox() : chromium
  let browser: Browser
  let script: string
  let whileHeld: () => Promise<unknown>
  const server = http.createServer(async (request, response) => {
    if (request.url === '/held') await whileHeld()
    const isScript = request.url === '/page.js'
    response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html; charset=utf-8')
    const body =
      request.url === '/elsewhere' ? '' : '<div id="root"></div><script src="/page.js"></script>'
    response.end(isScript ? script : `<!doctype html><title>Test</title>${body}`)
  })
  beforeAll(async () => {
    ;[browser, script] = await Promise.all([launch(), bundle(code, options)])
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  })
  afterAll(async () => {
    await browser?.close()
    server.close()
  })

  async function visit(): Promise<{
    context: BrowserContext
    url: string
    tab(): Promise<Page>
  }> {
    const context = await browser.newContext()
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`
    const uncaught: Error[] = []
    context.on('weberror', (event) => uncaught.push(event.error()))
    onTestFinished(async () => {
      await context.close()
      expect(uncaught).toEqual([])
    })
    async function tab() {
      const page = await context.newPage()
      await page.goto(url)
      return page
    }
    return { context, url, tab }
  }
  /** Has a request for `/held` wait until `work` has run. */
  visit.hold = (work: () => Promise<unknown>) => void (whileHeld = work)
  return visit
}

/** Runs the body of an async function in a page. */
export const run = (page: Page, code: string) => page.evaluate<any>(`(async () => { ${code} })()`)

export const get = (page: Page, code: string) => run(page, `return ${code}`)

export const soon = (page: Page, code: string) =>
  expect.poll(() => get(page, code), { timeout: 20_000, interval: 20 })

/** Opens `url` in a new profile. An uncaught error or a request to elsewhere fails the test. */
export async function openAlone(browser: Browser, url: string, options?: BrowserContextOptions) {
  const context = await browser.newContext(options)
  const faults: unknown[] = []
  context.on('weberror', (event) => faults.push(event.error()))
  context.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()))
  onTestFinished(async () => {
    await context.close()
    expect(faults).toEqual([])
  })
  const page = await context.newPage()
  await page.goto(url)
  return page
}
