import { reactive, ref, toRaw, unref, type App, type Ref } from 'vue'
import { areaOf, unreadableItem } from '../../browser/drop-in-hooks'
import { KeeplistError } from '../../src'
import { badOption, quote, type Fields } from '../../src/drop-in-hooks'
import { copyAside } from '../shared/item-storage'
import { itemTexts } from '../shared/item-texts'

export interface Serializer {
  serialize(value: unknown, options: Record<string, unknown>): string | undefined
  parse(text: string, options: Record<string, unknown>): unknown
}

export interface InstallOptions {
  /** Whether `reactiveStorage` is a ref, the default, or a reactive object. */
  useRefStorage?: boolean
  /** Default JSON, with the options `replacer`, `space` and `reviver`. */
  serializer?: Serializer
}

/** Each change is saved before the call returns. A failure goes to the console, and is retried. */
export interface ReactiveLocalStorage {
  /** How many items have been set, read or loaded. */
  readonly length: number
  readonly reactiveStorage: Ref<Record<string, unknown>> | Record<string, unknown>
  key(index: number): string | null
  /** `null` if the item is missing or cannot be parsed. */
  getItem<T = unknown>(key: string, parseOptions?: object): T | null
  /** A value that serializes to nothing removes the item. Throws what the serializer does. */
  setItem(key: string, item: unknown, serializeOptions?: object): void
  removeItem(key: string): void
  /** Empties all of localStorage. */
  clear(): void
  setLoadDataFromLocalStorageParameters(parseOptions: object): void
  /** Reads every item that can be parsed. The window's `load` event calls it. */
  loadDataFromLocalStorage(): void
}

declare module 'vue' {
  interface ComponentCustomProperties {
    $reactiveLocalStorage: ReactiveLocalStorage
  }
}

const json: Serializer = {
  serialize: (value, { replacer, space }) =>
    JSON.stringify(value, replacer as never, space as never),
  parse: (text, { reviver }) => JSON.parse(text, reviver as never),
}

/** Vue answers these names itself, so their items are parsed on each read. */
const isVues = (name: string): boolean => /^(__v_|hasOwnProperty$)/.test(name)

function open({ useRefStorage = true, serializer = json }: InstallOptions) {
  if (typeof serializer?.serialize !== 'function' || typeof serializer.parse !== 'function') {
    throw badOption('"serializer" must be an object with serialize and parse.')
  }
  const texts = itemTexts()
  // Parsed values stay out of the list, since a serializer may give instances of any class.
  const holder = useRefStorage ? ref<Fields>(Object.create(null)) : reactive(Object.create(null))
  const values = (): Fields => unref(holder)
  /** For each item in use, the text that its value was parsed from, and its parse options. */
  const known = new Map<string, { text?: string; options?: object; error?: KeeplistError }>()
  const reported = new WeakSet<object>()
  let loadOptions: object = {}
  let loaded = false

  function parse(name: string, text: string | undefined, options = loadOptions) {
    try {
      return { value: text === undefined ? text : serializer.parse(text, options as Fields) }
    } catch (cause) {
      return { error: unreadableItem(quote(name), cause) }
    }
  }

  function hold(name: string, value: unknown): void {
    if (isVues(name)) return
    if (value === undefined) delete values()[name]
    else values()[name] = value
  }

  function take(name: string, options?: object): unknown {
    const text = texts.get(name)
    const { value, error } = parse(name, text, options)
    const before = known.get(name)
    const same = error && before?.text === text
    known.set(name, { text, options, error: (same && before?.error) || error })
    hold(name, value)
    return value
  }

  function write(name: string, text: string | undefined, value?: unknown): void {
    known.set(name, { text, options: known.get(name)?.options })
    hold(name, value)
    texts.set(name, text)
  }

  const storage: ReactiveLocalStorage = {
    get length() {
      return Object.keys(values()).length
    },
    reactiveStorage: holder,
    key: (index) => Object.keys(values())[index] ?? null,
    getItem<T>(key: string, options: object = {}) {
      const name = String(key)
      if (!toRaw(values())[name]) {
        texts.refresh(name)
        const value = take(name, options)
        const { error } = known.get(name)!
        if (error && !reported.has(error)) console.error((reported.add(error), error))
        if (isVues(name)) return (value ?? null) as T | null
      }
      return (values()[name] ?? null) as T | null
    },
    setItem(key, item, options = {}) {
      const name = String(key)
      const text = serializer.serialize(item, options as Fields)
      if (text !== undefined && typeof text !== 'string') {
        throw new KeeplistError('BAD_ARGUMENT', `The serializer must give text for ${quote(name)}.`)
      }
      texts.refresh(name)
      const old = texts.get(name)
      const { text: seen, error, options: parsing } = known.get(name) ?? {}
      if (old === seen ? error : parse(name, old, parsing).error) {
        console.error(copyAside(areaOf(), name, old!))
      }
      write(name, text, text === undefined ? text : item)
    },
    removeItem: (key) => write(String(key), undefined),
    clear() {
      texts.refresh()
      for (const name of [...texts.names(), ...Object.keys(values())]) write(name, undefined)
    },
    setLoadDataFromLocalStorageParameters: (options) => void (loadOptions = options ?? {}),
    loadDataFromLocalStorage() {
      loaded = true
      texts.refresh()
      for (const name of new Set([...known.keys(), ...texts.names()])) take(name)
    },
  }

  const stop = texts.follow((name) => {
    const before = known.get(name)
    if (before ? before.text !== texts.get(name) : loaded) take(name, before?.options)
  })
  return { storage, stop }
}

/** A Vue plugin that sets `$reactiveLocalStorage`. It follows other apps and tabs while mounted. */
export const createReactiveLocalStorageInstaller = (): {
  install(app: App, options?: InstallOptions): void
} => ({
  install(app, options) {
    const { storage, stop } = open(options ?? {})
    const load = (): void => storage.loadDataFromLocalStorage()
    app.config.globalProperties.$reactiveLocalStorage = storage
    globalThis.addEventListener?.('load', load)
    app.onUnmount?.(() => {
      stop()
      globalThis.removeEventListener?.('load', load)
    })
  },
})
