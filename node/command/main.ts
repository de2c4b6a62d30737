#!/usr/bin/env node
import { messageOf } from '../../src/errors'
import { HELP, readArguments, UsageError } from './arguments'
import { serve } from './serve'

async function main(): Promise<void> {
  const settings = readArguments(process.argv.slice(2))
  console.log(settings ? await serve(settings) : HELP)
}

main().catch((error) => {
  const misused = error instanceof UsageError
  console.error(`keeplist: ${messageOf(error)}${misused ? '\nSee keeplist --help.' : ''}`)
  process.exitCode = misused ? 2 : 1
})
