// Debian's nginx and Apache, each in front of a loopback server until the test ends. Both compress.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import net from 'node:net'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished } from 'vitest'

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as net.AddressInfo
  await new Promise((resolve) => server.close(resolve))
  return port
}

async function proxy(command: string[], configFor: (folder: string, port: number) => string) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-proxy-'))
  // Started by root, Apache gives up root's rights.
  fs.chmodSync(folder, 0o777)
  const [port, config] = [await freePort(), path.join(folder, 'proxy.conf')]
  fs.writeFileSync(config, configFor(folder, port))
  const child = spawn(command[0], [...command.slice(1), config], {
    stdio: ['ignore', 'inherit', 'inherit'],
  })
  await once(child, 'spawn')
  const ended = once(child, 'exit')
  onTestFinished(async () => {
    // Each runs as one process. Asked to stop, Apache would wait for open feeds.
    child.kill('SIGKILL')
    await ended
    fs.rmSync(folder, { recursive: true })
  })
  const url = `http://127.0.0.1:${port}`
  await expect.poll(() => fetch(url), { timeout: 15_000 }).toBeDefined()
  return url
}

export const nginx = (upstream: string) =>
  proxy(
    ['/usr/sbin/nginx', '-e', 'stderr', '-c'],
    (folder, port) => `
      daemon off;
      master_process off;
      pid ${folder}/pid;
      error_log ${folder}/errors;
      events {}
      http {
        access_log off;
        ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${folder}/${use};`).join(' ')}
        gzip on;
        gzip_types *;
        gzip_min_length 1;
        gzip_proxied any;
        server {
          listen 127.0.0.1:${port};
          location / { proxy_pass ${upstream}; }
        }
      }`,
  )

const MODULES = ['mpm_event', 'authz_core', 'filter', 'deflate', 'proxy', 'proxy_http']

export const apache = (upstream: string) =>
  proxy(
    ['/usr/sbin/apache2', '-X', '-f'],
    (folder, port) => `
      ${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
      ServerName 127.0.0.1
      ServerRoot ${folder}
      DefaultRuntimeDir ${folder}
      PidFile ${folder}/pid
      ErrorLog ${folder}/errors
      User nobody
      Group nogroup
      Listen 127.0.0.1:${port}
      SetOutputFilter DEFLATE
      ProxyPass / ${upstream}/`,
  )
