// Other people's servers, each with an empty collection of todos on loopback until the test ends.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import os from 'node:os'
import path from 'node:path'
import { feathers } from '@feathersjs/feathers'
import { bodyParser, errorHandler, koa, rest } from '@feathersjs/koa'
import { MemoryService } from '@feathersjs/memory'
import { createApp } from 'json-server1/lib/app.js'
import { Low, Memory } from 'lowdb'
import { onTestFinished } from 'vitest'
import { host } from '../../sync/support'

const todosAt = async (listener: any) => (await host(listener)).replace(/users$/, 'todos')

export async function django() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-django-'))
  const script = path.join(import.meta.dirname, 'django_api.py')
  const python = process.env.PYTHON ?? '/usr/bin/python3'
  const child = spawn(python, ['-B', script, path.join(folder, 'db')], {
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const ended = once(child, 'close')
  onTestFinished(async () => {
    child.kill()
    await ended
    fs.rmSync(folder, { recursive: true })
  })
  const [url] = await Promise.race([once(child.stdout, 'data'), ended.then(() => [])])
  if (url) return String(url).trim()
  throw new Error('Django REST Framework did not start. Install it, or set PYTHON.')
}

export async function feathersApi() {
  const app = koa(feathers())
  app.use(errorHandler()).use(bodyParser()).configure(rest())
  app.use('todos', new MemoryService({ paginate: { default: 10, max: 10 } }))
  await app.setup()
  return todosAt(app.callback())
}

export function jsonServer017() {
  const { create, router } = createRequire(import.meta.url)('json-server')
  return todosAt(
    create()
      .set('env', 'test')
      .use(router({ todos: [] })),
  )
}

export function jsonServer1() {
  const app = createApp(new Low(new Memory(), { todos: [] }))
  return todosAt(app.handler.bind(app))
}
