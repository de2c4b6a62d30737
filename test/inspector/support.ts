import fs from 'node:fs'
import path from 'node:path'
import { close, pending } from 'keeplist'
import { keeplist } from '../server/command'
import { open } from '../support/lists'
import { newFile } from '../support/project'

/** Starts the command on files that exist already. */
export async function inspecting(...words: string[]) {
  const started = keeplist(`inspect ${words.join(' ')} --port 0`)
  await started.printed('Ready')
  const url = started.output.stdout.split(' ')[0]
  async function ask(route: string, question = {}) {
    const body = JSON.stringify({ tab: '0', offset: 0, limit: 50, ...question })
    return (
      await fetch(url + route, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body,
      })
    ).json()
  }
  const act = async (action: object) =>
    ask('act', { opening: (await ask('overview')).opening, ...action })
  return { ...started, url, ask, act }
}

export function fileWith(text: string, name = 'db.json') {
  const file = newFile(name)
  fs.writeFileSync(file, text)
  return file
}

/** A list with an entry in each state. */
export async function plants(options = {}) {
  const file = newFile('plants.json')
  const initial = {
    fern: { name: 'Fern', height: 30, care: { water: 'often', light: 'shade' }, tags: ['green'] },
    moss: { name: 'Moss', height: 2 },
    ivy: { name: 'Ivy', height: 100 },
    oak: { name: 'Oak', height: 900 },
  }
  const list = open(file, { initial, ...options })
  list.fern.care.water = 'weekly'
  pending(list, () => list.fern.height++)
  delete list.ivy
  list.yew = { name: 'Yew', height: 40 }
  await close(list)
  return file
}

/** Every file in the file's folder, with its time and text. */
export function disk(file: string) {
  const folder = path.dirname(file)
  const about = (name: string) => [name, fs.statSync(name).mtimeMs, fs.readFileSync(name, 'utf8')]
  return [
    fs.statSync(folder).mtimeMs,
    ...fs.readdirSync(folder).map((name) => about(path.join(folder, name))),
  ]
}
