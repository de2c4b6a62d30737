import type { Access, HandlerOptions } from './options'
import { Refusal } from './replies'
import type { Row } from './rows'

type Action = Access['action']

export const actionOf = (method: string): Action =>
  method === 'GET' || method === 'HEAD' ? 'read' : method === 'DELETE' ? 'delete' : 'write'

/** Asks `authorize` on behalf of one request. */
export class Guard {
  constructor(
    private readonly given: Request,
    readonly options: HandlerOptions,
    private readonly part?: PropertyDescriptorMap,
  ) {}

  /**
   * For one write of a batch, or one list of a shared feed. Hooks get the same request object, which
   * they may know by identity, with the method and URL that this part would have alone. So the parts
   * of one request must be asked about one after another.
   */
  forPart(method: string, url: URL): Guard {
    return new Guard(this.given, this.options, {
      method: { value: method, configurable: true },
      url: { value: url.href, configurable: true },
    })
  }

  get request(): Request {
    return this.part ? Object.defineProperties(this.given, this.part) : this.given
  }

  async #ask(list: string, action: Action, row?: Row): Promise<unknown> {
    const { request, options } = this
    // Only the command's lists have rows with a BigInt `id`, and it has no hook.
    return (
      !options.authorize || options.authorize({ request, list, action, row: row as Access['row'] })
    )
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
