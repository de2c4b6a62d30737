// Classes of their own, not KeeplistErrors: programs written for alchemy-ether tell them apart by name.

/** Thrown by a handler to put its message back on the queue. */
export class NAckError extends Error {
  override readonly name = 'NAckError'
}

/** The broker has no queue for a message, so nobody handled it. */
export class MessageNotDeliveredError extends Error {
  override readonly name = 'MessageNotDeliveredError'
}

/** No reply came in time. The request may have been handled all the same. */
export class TimeoutError extends Error {
  override readonly name = 'TimeoutError'
}
