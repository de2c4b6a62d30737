import type { Access, HandlerOptions } from './options'
import { Refusal } from './replies'
import type { Row } from './rows'

type Action = Access['action']

/** Asks `authorize` on behalf of one request. */
export class Guard {
  constructor(
    readonly request: Request,
    readonly options: HandlerOptions,
  ) {}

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
