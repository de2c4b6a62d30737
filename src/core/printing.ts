/** Node prints a proxy's target without asking the proxy, but it does call this. */
export const INSPECT = Symbol.for('nodejs.util.inspect.custom')

/** Has `prepare` called just before Node prints a proxy of `target`. */
export function onPrinting(target: object, prepare: () => void): void {
  Reflect.defineProperty(target, INSPECT, {
    configurable: true,
    value(this: object) {
      prepare()
      return this
    },
  })
}
