import type { Access, HandlerOptions } from './options'
import { Refusal } from './replies'
import type { Row } from './rows'

type Action = Access['action']

export const actionOf = (method: string): Action =>
  method === 'GET' || method === 'HEAD' ? 'read' : method === 'DELETE' ? 'delete' : 'write'

/** Asks `authorize` on behalf of one request. */
export class Guard {
  constructor(
    readonly request: Request,
    readonly options: HandlerOptions,
    private readonly part?: PropertyDescriptorMap,
  ) {}

  /**
   * For one write of a batch, or one list of a shared feed. Hooks get the same request object, which
   * they may know by identity, with the method and URL that this part would have alone. So the parts
   * of one request must be asked about one after another.
   */
  forPart(method: string, url: URL): Guard {
    return new Guard(this.request, this.options, {
      method: { value: method, configurable: true },
      url: { value: url.href, configurable: true },
    })
  }

  /** Calls one of the program's functions. */
  async withRequest<R>(hook: (request: Request) => R): Promise<Awaited<R>> {
    const { request, part = {} } = this
    try {
      return await hook(Object.defineProperties(request, part))
    } finally {
      for (const name in part) Reflect.deleteProperty(request, name)
    }
  }

  #ask(list: string, action: Action, row?: Row): unknown {
    const { options, part } = this
    if (!options.authorize) return true
    // Only the command's lists have rows with a BigInt `id`, and it has no hook.
    const ask = (request: Request): unknown =>
      options.authorize!({ request, list, action, row: row as Access['row'] })
    return part ? this.withRequest(ask) : ask(this.request)
  }

  async allows(list: string, action: Action, row?: Row): Promise<boolean> {
    return (await this.#ask(list, action, row)) === true
  }

  /** Throws the refusal, or the hook's own `Response`. */
  async demand(list: string, action: Action, row?: Row): Promise<void> {
    const verdict = await this.#ask(list, action, row)
    if (verdict === true) return
    if (verdict instanceof Response) throw verdict
    throw new Refusal(
      403,
      'FORBIDDEN',
      `You may not ${action} ${row ? 'this row of ' : ''}${list}.`,
    )
  }

  async readable(list: string, rows: Row[]): Promise<Row[]> {
    if (!this.options.authorize) return rows
    const allowed: Row[] = []
    for (const row of rows) if (await this.allows(list, 'read', row)) allowed.push(row)
    return allowed
  }
}
