// The part of src/drop-in-hooks.ts that needs Node, and so cannot be in src/.
import { parseExactly } from './file/json'

/** Parses a file's JSON as a list does: a rounded number or a repeated key throws, as bad syntax does. */
export const parseFile = (name: string, text: string): unknown =>
  parseExactly(name, Buffer.from(text)).data
