import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { SMALL_FILE, TextHash } from '../../node/file/disk'

const hexOf = (bytes: Buffer) => createHash('sha1').update(bytes).digest('hex')

test.each([0, 10, SMALL_FILE - 1, SMALL_FILE + 1])('a text of %i bytes in parts', (size) => {
  const [start, end] = [Buffer.alloc(size, 'abc'), Buffer.from('end')]
  const whole = Buffer.concat([start, end])
  const reused = Buffer.from(end)
  const parts = new TextHash().add(start).add(reused)
  reused.fill(0)
  const askedBetween = new TextHash(start)
  expect(askedBetween.hex).toBe(hexOf(start))
  const released = new TextHash(whole)
  released.release()
  const all = [parts, askedBetween.add(end), released, TextHash.known(hexOf(whole))]
  for (const hash of all) {
    expect(hash.equals(new TextHash(whole))).toBe(true)
    expect(hash.equals(new TextHash(start))).toBe(false)
    expect(hash.equals(undefined)).toBe(false)
    expect(hash.hex).toBe(hexOf(whole))
  }
})
