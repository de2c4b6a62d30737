/** Gives a browser that Puppeteer drives the part of Playwright's `Browser` that `site` uses. */
export const forSite = (browser) => ({
  close: () => browser.close(),
  async newContext() {
    const context = await browser.createBrowserContext()
    let onError
    return {
      on: (_weberror, listener) => (onError = listener),
      close: () => context.close(),
      newCDPSession: (page) => page.createCDPSession(),
      async newPage() {
        const page = await context.newPage()
        return page.on('pageerror', (error) => onError({ error: () => error }))
      },
    }
  },
})
