import { computed, unref, type Ref } from 'vue'
import { equal, own } from '../../src/drop-in-hooks'
import { itemTexts } from '../shared/item-texts'

export const DEFAULT_KEY_PREFIX = 'vue-diod'

export type Content = Record<string, string | number>

export interface FileSaver {
  save(data: { prefix: string; content: Content }): unknown
}

const valueOf = (text: string): string | number => (text.trim() && !isNaN(+text) ? +text : text)

const byName = (a: string, b: string): number => a.toLowerCase().localeCompare(b.toLowerCase())

/**
 * The localStorage items named `<prefix>:<key>`. Each change is saved before the call returns; a
 * failure goes to the console, and saving is retried.
 */
export class LocalStorage {
  // No `#private` fields: they cannot be reached once Vue has wrapped the service.
  readonly prefix: string
  /** Sorted by key, with numeric text as numbers. It follows other services and tabs. */
  readonly content: Readonly<Ref<Content>>

  constructor(prefix: string = DEFAULT_KEY_PREFIX) {
    const texts = itemTexts()
    const start = `${prefix}:`
    texts.refresh()
    this.prefix = prefix
    this.content = computed((before) => {
      const names = texts.names().filter((name) => name.startsWith(start))
      const now = Object.fromEntries(
        names.sort(byName).map((name) => [name.slice(start.length), valueOf(texts.get(name)!)]),
      )
      return before && equal(before, now) ? before : now
    })
  }

  get(key: string | symbol): { key: string | symbol; value: string | number } | undefined {
    const value = own(unref(this.content), String(key)) as string | number | undefined
    return value === undefined ? undefined : { key, value }
  }

  set(key: string | symbol, value: string | number): void {
    itemTexts().set(`${this.prefix}:${String(key)}`, String(value))
  }

  remove(key: string | symbol): void {
    itemTexts().set(`${this.prefix}:${String(key)}`, undefined)
  }

  /** Hands a copy of the content to `saver`. Without one it does nothing. */
  save(saver?: FileSaver): void {
    saver?.save({ prefix: this.prefix, content: { ...unref(this.content) } })
  }
}
