// A backup is put back while the file's log holds newer saves.
import fs from 'node:fs'
import * as k from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { crashCopy, fileOf, LARGE, rows } from './support'

const LAYOUTS = [
  ['an object', JSON.stringify(rows(LARGE), null, 2), 'k2'],
  ['an array', JSON.stringify(Object.values(rows(LARGE))), 2],
] as const

test.each(LAYOUTS.flatMap((layout) => [true, false].map((isOpen) => [...layout, isOpen] as const)))(
  'the mix is reported for %s (case %#)',
  async (_, backup, key, isOpen) => {
    const [file, onWarning] = [fileOf(backup), vi.fn()]
    // An open list tells a backup from an edit by having seen its text.
    const second = open(file, { track: false, onWarning })
    const first = open(file, { track: false })
    Object.values<any>(first)[9].n = -9
    await k.close(first)
    second[key].n = -2
    await k.flush(second)

    const restored = isOpen ? file : crashCopy(file)
    fs.writeFileSync(restored, backup)
    const list = isOpen ? second : open(restored, { track: false, onWarning })
    await k.close(list)
    expect([list[key].n, Object.values<any>(list)[9].n]).toEqual([-2, 9])
    expect(onWarning.mock.calls).toEqual([[expect.objectContaining({ code: 'CONFLICT' })]])
    expect(onWarning.mock.calls[0][0].message).toMatch(/replaced while its log held saves/)
  },
)
