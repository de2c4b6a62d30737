// `Object.keys` asks a proxy for the descriptor of every key, as `Object.getOwnPropertyDescriptors`
// does, but it ignores their values. Making those would parse and wrap all that is in the object.

/** With fewer keys, making the values is as quick as finding out who asks. */
const MANY = 100

/** Only the call stack tells the two apart. Where it has another form, the values are made. */
const CALLED_BY_KEYS = /^.*\n.*\n.*\n +at (Function|Object)\.keys \(<anonymous>\)/

/** Spelled out, because V8 reads a literal descriptor much faster than one made by spreading. */
export const blankDescriptor = (): PropertyDescriptor => ({
  value: undefined,
  writable: true,
  enumerable: true,
  configurable: true,
})

const WITHOUT_VALUE = blankDescriptor()

/** The call of `Object.keys` that is under way, and how many keys it has asked about. */
let listing: { target: object; keys: string[]; asked: number } | undefined

/** Call it directly from the `ownKeys` trap of an object that is no array. Returns `keys`. */
export function noteListing(target: object, keys: string[]): string[] {
  const isByKeys = keys.length >= MANY && CALLED_BY_KEYS.test(`${new Error().stack}`)
  listing = isByKeys ? { target, keys, asked: 0 } : undefined
  return keys
}

/** A descriptor without the value, if `Object.keys` is asking. */
export function descriptorForListing(target: object, key: unknown): PropertyDescriptor | undefined {
  if (listing?.target !== target || listing.keys[listing.asked] !== key)
    return (listing = undefined)
  if (++listing.asked === listing.keys.length) listing = undefined
  return WITHOUT_VALUE
}
