import { KeeplistError } from '../../src/errors'
import { checkOptions, typed, whole, type Rule } from '../../src/rules'
import type { Callback } from '../../src/types'
import { bindingOf, isName, SHORT_STRING, type ServiceFn } from './wire'

export interface ServiceOptions<Body = unknown> {
  /** The broker. Default `'amqp://localhost'`. */
  amqp_uri?: string | undefined
  /** Whether it takes requests from the queue that bears its name. Default `true`. */
  service_queue?: boolean | undefined
  /** Whether it has a queue for replies, without which it cannot send requests. Default `true`. */
  response_queue?: boolean | undefined
  /** Milliseconds for which a request waits for its reply, and a message in a queue. Default 1000. */
  timeout?: number | undefined
  /** How many messages it handles at once; 0 for no limit. Default 20. */
  prefetch?: number | undefined
  /** The paths whose requests, and those of all paths below them, reach this service. */
  resource_paths?: readonly string[] | undefined
  /** The handler, unless it is the third argument. */
  service_fn?: ServiceFn<Body> | undefined
  /** Gets what no caller can: a handler's error, a dropped message, a lost connection. */
  onError?: Callback<[error: unknown]> | undefined
}

export type Settings = Required<ServiceOptions>

/** The response queue's name adds a dot and 32 digits. */
const LONGEST_NAME = SHORT_STRING - 33

const between = (least: number, most: number): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => whole[1](value) && (value as number) >= least && (value as number) <= most,
]

const RULES: Record<keyof Settings, Rule> = {
  amqp_uri: [
    'an amqp or amqps URL',
    (uri) => typeof uri === 'string' && /^amqps?:\/\//.test(uri) && URL.canParse(uri),
  ],
  service_queue: typed('boolean'),
  response_queue: typed('boolean'),
  timeout: between(1, 2 ** 31 - 1),
  prefetch: between(0, 2 ** 16 - 1),
  resource_paths: [
    'an array of paths such as "/v1/users"',
    (paths) =>
      Array.isArray(paths) &&
      paths.every((path) => typeof path === 'string' && isName(bindingOf(path))),
  ],
  service_fn: typed('function'),
  onError: typed('function'),
}

/** The arguments of `new Service`, checked and with their defaults. */
export function readSettings(name: unknown, given: unknown, handler: unknown): Settings {
  if (!isName(name, LONGEST_NAME))
    throw new KeeplistError('BAD_ARGUMENT', `Name the service, in 1 to ${LONGEST_NAME} bytes.`)
  checkOptions(given, RULES)
  checkOptions({ service_fn: handler }, RULES)
  const options = given as ServiceOptions
  return {
    amqp_uri: options.amqp_uri ?? 'amqp://localhost',
    service_queue: options.service_queue ?? true,
    response_queue: options.response_queue ?? true,
    timeout: options.timeout ?? 1000,
    prefetch: options.prefetch ?? 20,
    resource_paths: [...(options.resource_paths ?? [])],
    service_fn: (handler as ServiceFn | undefined) ?? options.service_fn ?? (() => ({})),
    onError: options.onError ?? ((error) => console.error(error)),
  }
}
