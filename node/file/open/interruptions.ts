// The reasons why reading a file can stop short. Each is dealt with under the lock.

/** The log beside the file was written for other data. Only the lock's holder can be sure. */
export class UnrelatedLog extends Error {}

/** Logged saves have to be merged into the file again. Two lists must not both do that. */
export class NeedsLock extends Error {}

/** The file is empty where it had data: an editor may be about to fill it again. */
export class Emptied extends Error {}
