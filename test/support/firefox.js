import fs from 'node:fs'
import net from 'node:net'
import path from 'node:path'
import puppeteer from 'puppeteer-core'
import { forSite } from './puppeteer.js'

/** `FIREFOX_PATH`, or the first Firefox on `PATH`. */
function findFirefox() {
  const folders = (process.env.PATH ?? '').split(path.delimiter)
  const found =
    process.env.FIREFOX_PATH ??
    ['firefox-esr', 'firefox']
      .flatMap((name) => folders.map((folder) => path.join(folder, name)))
      .find(fs.existsSync)
  if (!found) throw new Error('Firefox was not found. Install it, or set FIREFOX_PATH.')
  return found
}

/** Starts a stock Firefox, which Playwright cannot drive. It can reach only loopback addresses. */
export async function launchFirefox() {
  // Firefox calls its maker's services. All that is not for loopback goes to this dead end.
  const proxy = net.createServer((socket) => socket.destroy()).unref()
  await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve))
  const { port } = proxy.address()
  const browser = await puppeteer.launch({
    browser: 'firefox',
    defaultViewport: null,
    executablePath: findFirefox(),
    extraPrefsFirefox: {
      'network.proxy.type': 1,
      'network.proxy.http': '127.0.0.1',
      'network.proxy.http_port': port,
      'network.proxy.ssl': '127.0.0.1',
      'network.proxy.ssl_port': port,
      'network.proxy.failover_direct': false,
      'network.proxy.allow_bypass': false,
      'network.dns.disabled': true,
      'network.trr.mode': 5,
      'network.captive-portal-service.enabled': false,
      'dom.push.connection.enabled': false,
      // Tests have several tabs write at the same moment, and only one is in front.
      'dom.min_background_timeout_value': 0,
      'dom.min_background_timeout_value_without_budget_throttling': 0,
      'dom.timeout.enable_budget_timer_throttling': false,
      // Or a closing tab may stop a test's own pagehide handler before it has made its edit.
      'dom.abort_script_on_child_shutdown': false,
    },
  })
  return forSite(browser.on('disconnected', () => proxy.close()))
}
