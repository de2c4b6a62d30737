import { createInspector } from '../../inspector/handler'
import { withHostCheck } from '../server/hosts'
import type { Settings } from './arguments'
import { listenAs } from './listening'
import { withOriginCheck } from './origin-check'

/** Starts the inspector, and returns what to tell the user. */
export async function inspect(settings: Settings): Promise<string> {
  const { files, host, readOnly } = settings
  const remedy = (): string => 'Open the address that the inspector printed.'
  const handler = withOriginCheck(createInspector(files, readOnly), [], remedy)
  const url = await listenAs(withHostCheck(handler, host, [], remedy), settings)
  return `${url}/  ${files.join(', ')}${readOnly ? ' (read-only)' : ''}\nReady. Ctrl+C stops the inspector.`
}
