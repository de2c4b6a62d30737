import fs from 'node:fs'
import net from 'node:net'
import path from 'node:path'
import { firefox } from 'playwright-core'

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

/** Starts a stock Firefox, driven over WebDriver BiDi. It can reach only loopback addresses. */
export async function launchFirefox(preferences = {}) {
  // Firefox calls its maker's services. All that is not for loopback goes to this dead end.
  const proxy = net.createServer((socket) => socket.destroy()).unref()
  await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve))
  const { port } = proxy.address()
  const browser = await firefox.launch({
    channel: 'moz-firefox',
    executablePath: findFirefox(),
    firefoxUserPrefs: {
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
      ...preferences,
    },
  })
  browser.on('disconnected', () => proxy.close())
  return browser
}
