// Bundles the demo and serves it, with its back end, to this machine only.
//   PORT           the port: 5180 by default, 0 for any free one
//   SEEDS          the server's file: server-seeds.json in this folder by default
//   KEEPLIST_FROM  the folder from which `keeplist` is imported: this checkout by default
import fs from 'node:fs'
import http from 'node:http'
import { createRequire } from 'node:module'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import * as v from 'valibot'

const here = path.dirname(fileURLToPath(import.meta.url))
const resolveDir = path.resolve(process.env.KEEPLIST_FROM || here)
const port = process.env.PORT || '5180'

function fail(message) {
  console.error(message)
  process.exit(1)
}

if (!/^\d+$/.test(port) || Number(port) > 65535) {
  fail(`PORT must be a number from 0 to 65535, not "${port}".`)
}

const builtPackage = {
  name: 'built-package',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^keeplist($|\/)/ }, ({ path, kind, pluginData }) =>
      pluginData ? null : bundler.resolve(path, { kind, resolveDir, pluginData: true }),
    ),
}

const { outputFiles } = await build({
  entryPoints: [path.join(here, 'main.tsx'), path.join(here, 'style.css')],
  outdir: here,
  write: false,
  bundle: true,
  format: 'esm',
  sourcemap: 'inline',
  // Not tsconfig.json: its paths lead to the library's source, and an app uses the package.
  tsconfigRaw: { compilerOptions: { jsx: 'react-jsx', jsxImportSource: 'preact' } },
  plugins: [builtPackage],
  // The package's entry points name chunks they don't use, and dropping those is right.
  logOverride: { 'ignored-bare-import': 'silent' },
}).catch(() => fail('The demo could not be bundled. If keeplist is missing: npm run build'))

const files = new Map([
  ['/', ['text/html', fs.readFileSync(path.join(here, 'index.html'))]],
  ['/main.js', ['text/javascript', outputFiles[0].contents]],
  [
    '/service-worker.js',
    ['text/javascript', fs.readFileSync(path.join(here, 'service-worker.js'))],
  ],
  ['/style.css', ['text/css', outputFiles[1].contents]],
])

const require = createRequire(path.join(resolveDir, 'serve.js'))
const { createList } = require('keeplist')
const { createHandler, toListener } = require('keeplist/server')

// A rule that the app does not know, to show how it takes a refusal.
const fits = v.check((packets) => !(packets > 9999), 'Room for 9999 at most')
const seeds = createList(process.env.SEEDS || path.join(here, 'server-seeds.json'), {
  initial: require(path.join(here, 'stock.json')),
  schema: v.looseObject({ packets: v.optional(v.pipe(v.unknown(), fits)) }),
})
// Another site can point its own name at this machine, and would then count as the same origin.
const authorize = ({ request }) =>
  ['127.0.0.1', 'localhost'].includes(new URL(request.url).hostname)
const api = toListener(createHandler({ seeds }, { base: '/api', authorize }))

const server = http.createServer((request, response) => {
  if (request.url.startsWith('/api/')) return api(request, response)
  const file = files.get(request.url.split('?')[0])
  const [type, body] = file ?? ['text/plain', 'Not found']
  response.writeHead(file ? 200 : 404, {
    'content-type': `${type}; charset=utf-8`,
    'content-security-policy': "default-src 'self'; img-src data:",
    'cache-control': 'no-cache',
  })
  response.end(body)
})

server.on('error', (error) =>
  fail(
    error.code === 'EADDRINUSE'
      ? `Port ${port} is in use. Stop what is using it, or set PORT to another.`
      : `Port ${port} cannot be used (${error.code}). Set PORT to another.`,
  ),
)
server.listen(Number(port), '127.0.0.1', () =>
  console.log(`The demo is at http://127.0.0.1:${server.address().port}/ (Ctrl-C stops it)`),
)
