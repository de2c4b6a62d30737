import { parseArgs } from 'node:util'
import { messageOf, quote } from '../../src/errors'
import { isOrigin } from '../server/options'

export const HELP = `Usage: keeplist serve FILE... [options]
       keeplist inspect FILE... [--port N] [--read-only]

serve makes each JSON file a REST API: users.json at /users. A file holds an
object of entries, or rows with an id as an array or as JSON Lines (.jsonl),
and keeps that form. A missing file is made by the first write.

A file like { "posts": [...], "profile": {...} } is also served at /posts and
/profile, as json-server does.

inspect shows the files in a page on 127.0.0.1: each entry, its state and what
changed in it. You can edit them there, even while a program has them open.

Options:
  -p, --port N         The port. Default 3000; 0 picks a free one
  -h, --help           Show this text

For inspect:
  --read-only          Allow no changes

For serve:
  --host ADDRESS       The address to listen on. Default 127.0.0.1. There is no
                       login: whoever reaches it can read and write everything
  --cors ORIGIN        Let pages of this origin in, such as
                       http://localhost:5173, or '*' for all. Repeatable
  --allow-host NAME    Answer under this host name too. Repeatable
  --max-body BYTES     The largest request body. Default 1048576`

export class UsageError extends Error {}

export interface Settings {
  command: 'serve' | 'inspect'
  files: string[]
  readOnly: boolean
  port: number
  host: string
  cors: string[]
  hostNames: string[]
  maxBody: number | undefined
}

function parse(args: string[]) {
  try {
    return parseArgs({
      args,
      allowPositionals: true,
      options: {
        port: { type: 'string', short: 'p' },
        host: { type: 'string' },
        cors: { type: 'string', multiple: true },
        'allow-host': { type: 'string', multiple: true },
        'max-body': { type: 'string' },
        'read-only': { type: 'boolean' },
        help: { type: 'boolean', short: 'h' },
      },
    })
  } catch (cause) {
    throw new UsageError(messageOf(cause).replace(/ To specify a positional.*/s, ''))
  }
}

function wholeOf(flag: string, text: string | undefined, most: number): number | undefined {
  if (text === undefined) return undefined
  if (/^\d+$/.test(text) && +text <= most) return +text
  throw new UsageError(`${flag} takes a whole number from 0 to ${most}, not ${quote(text)}.`)
}

/** What to do, or `undefined` if help is wanted. */
export function readArguments(args: string[]): Settings | undefined {
  const { values, positionals } = parse(args)
  const [command, ...files] = positionals
  if (values.help || !args.length || command === 'help') return undefined
  if (command !== 'serve' && command !== 'inspect')
    throw new UsageError('The commands are: keeplist serve FILE... and keeplist inspect FILE...')
  if (!files.length) throw new UsageError(`Name a file to ${command}, such as users.json.`)
  const misplaced = Object.keys(values).find(
    (flag) => flag !== 'port' && (flag === 'read-only') !== (command === 'inspect'),
  )
  if (misplaced) throw new UsageError(`keeplist ${command} does not take --${misplaced}.`)
  if (values.host === '') throw new UsageError('--host takes an address.')
  const cors = (values.cors ?? []).map((origin) => origin.replace(/\/$/, '').toLowerCase())
  const bad = cors.find((origin) => !isOrigin(origin))
  if (bad !== undefined)
    throw new UsageError(`--cors takes an origin such as http://localhost:5173, not ${quote(bad)}.`)
  return {
    command,
    files,
    readOnly: !!values['read-only'],
    port: wholeOf('--port', values.port, 65535) ?? 3000,
    host: values.host ?? '127.0.0.1',
    cors,
    hostNames: (values['allow-host'] ?? []).map((name) => name.toLowerCase()),
    maxBody: wholeOf('--max-body', values['max-body'], 2 ** 28),
  }
}
