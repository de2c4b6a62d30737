import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import { expect, test } from 'vitest'
import { isDead, newName } from '../../node/file/lock/claim'

test("a writer is known to have ended by this release's name for it, or an earlier one's", () => {
  const ended = spawnSync(process.execPath, ['-e', '']).pid
  const namespace = process.platform === 'linux' ? fs.readlinkSync('/proc/self/ns/pid') : ''
  const earlier = createHash('sha1')
    .update(os.hostname() + namespace)
    .digest('hex')
  for (const machine of [newName().split('-')[1], earlier.slice(0, 8)]) {
    expect(isDead(`${ended}-${machine}-1-0`)).toBe(true)
    expect(isDead(`${process.pid}-${machine}-1-0`)).toBe(false)
  }
  expect(isDead(`${ended}-00000000-1-0`)).toBe(false)
})
