import { messageOf } from '../../src/errors'
import { listen } from '../server/listen'
import type { Handler } from '../server/options'
import type { Settings } from './arguments'

/** Listens where the flags say, and resolves to the URL. */
export async function listenAs(handler: Handler, { host, port }: Settings): Promise<string> {
  try {
    return (await listen(handler, { port, host })).url
  } catch (cause) {
    const message =
      (cause as NodeJS.ErrnoException).code === 'EADDRINUSE'
        ? `Port ${port} is in use. Choose another with --port.`
        : `Cannot listen on ${host}, port ${port}: ${messageOf(cause)}. Check --host and --port.`
    throw new Error(message, { cause })
  }
}
