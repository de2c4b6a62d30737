// Keeps the app's own files, so that it opens without a network. Its data is in keeplist's hands.
const FILES = ['/', '/main.js', '/style.css']
const CACHE = 'seed-library'

self.addEventListener('install', (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(FILES)))
  self.skipWaiting()
})

/** The network comes first, so a new version of the app shows at the next reload. */
async function fresh(path) {
  const cache = await caches.open(CACHE)
  try {
    const response = await fetch(path, { signal: AbortSignal.timeout(3000) })
    if (response.ok) await cache.put(path, response)
  } catch {
    // The copy from the last visit will do.
  }
  return (await cache.match(path)) ?? fetch(path)
}

self.addEventListener('fetch', (event) => {
  const { origin, pathname } = new URL(event.request.url)
  if (origin === location.origin && FILES.includes(pathname)) event.respondWith(fresh(pathname))
})
