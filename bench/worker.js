import fs from 'node:fs'
import { works } from './works.js'

const [name, work, size, file] = process.argv.slice(2)
const { default: subject } = await import(`./subjects/${name}.js`)
fs.writeSync(1, JSON.stringify(await works[work](subject, { file, size: Number(size) })))
process.exit()
