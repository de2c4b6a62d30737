#!/usr/bin/env node
import { messageOf } from '../../src/errors'
import { HELP, readArguments, UsageError } from './arguments'

async function main(): Promise<void> {
  const settings = readArguments(process.argv.slice(2))
  if (!settings) return console.log(HELP)
  // Each command loads only its own code, so that it starts sooner.
  const start =
    settings.command === 'serve'
      ? (await import('./serve')).serve
      : (await import('./inspect')).inspect
  console.log(await start(settings))
}

main().catch((error) => {
  const misused = error instanceof UsageError
  console.error(`keeplist: ${messageOf(error)}${misused ? '\nSee keeplist --help.' : ''}`)
  process.exitCode = misused ? 2 : 1
})
