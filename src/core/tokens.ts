// Each object that a program has put in an array, Map or Set has a token, which is its first copy.
import { shared } from '../shared'

/** Returns the object that it is given, so that a subclass adds its private fields to that. */
class OnObject {
  constructor(object: object) {
    return object
  }
}

/** A private field is as invisible as a WeakMap's entry, and makes a push a third quicker. */
class TokenField extends OnObject {
  readonly #token: object
  /** For objects that take no new fields. */
  static readonly #aside = new WeakMap<object, object>()

  constructor(object: object, token: object) {
    super(object)
    this.#token = token
  }

  static get(object: object): object | undefined {
    return #token in object ? object.#token : TokenField.#aside.get(object)
  }

  /** The object must not have one yet. */
  static set(object: object, token: object): void {
    if (Object.isExtensible(object)) new TokenField(object, token)
    else TokenField.#aside.set(object, token)
  }
}

export const tokens = shared('tokenField', () => TokenField)
