import { spawn } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { inject, onTestFinished } from 'vitest'

/** A new, empty folder from which the built package can be imported. */
export const folder = () => fs.mkdtempSync(path.join(inject('project'), 'test-'))

/** The path of a file, not yet made, in a folder of its own. */
export const newFile = (name = 'list.json') => path.join(folder(), name)

export const readJson = (file: string) => JSON.parse(fs.readFileSync(file, 'utf8'))

export interface Ended {
  code: number | null
  signal: string | null
  stdout: string
  stderr: string
}

/** Starts a script on the built package, in `cwd`. It is killed if it outlives the test. */
export function start(
  code: string,
  { cwd = folder(), type = 'cjs', args = [] as string[], command = [process.execPath] } = {},
) {
  const script = newFile(`script.${type}`)
  fs.writeFileSync(script, code)
  // No script uses TLS, and extra certificates would slow the start of each one.
  // An example that uses the config folder must not write to the real one.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, XDG_CONFIG_HOME: cwd }
  const child = spawn(command[0], [...command.slice(1), script, ...args], { cwd, env })
  onTestFinished(() => void child.kill('SIGKILL'))
  const output = { stdout: '', stderr: '' }
  child.stdout.on('data', (chunk) => (output.stdout += chunk))
  child.stderr.on('data', (chunk) => (output.stderr += chunk))
  const ended = new Promise<Ended>((resolve) =>
    child.on('close', (code, signal) => resolve({ code, signal, ...output })),
  )
  /** Resolves once the script has printed `text`. */
  const printed = (text: string) =>
    new Promise<void>((resolve, reject) => {
      const look = () => output.stdout.includes(text) && resolve()
      child.stdout.on('data', look)
      void ended.then(() => reject(new Error(`Ended without printing ${text}: ${output.stderr}`)))
      look()
    })
  return { child, ended, printed, output }
}

/** Runs a script on the built package to its end. */
export const run = (...args: Parameters<typeof start>) => start(...args).ended
