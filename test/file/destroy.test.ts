import fs from 'node:fs'
import * as k from 'keeplist'
import { describe, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { newFile, readJson, start } from '../support/project'
import { beside, fileOf, fileWith, OPEN, rows, SIZES } from './support'

const destroyedError = expect.objectContaining({ code: 'DESTROYED' })

describe.each(SIZES)('%s', (_, size) => {
  test('loses its file and all that keeplist put beside it', async () => {
    const file = fileOf(JSON.stringify(rows(size), null, 2))
    const list = open(file)
    list.k0.n = -1
    await k.flush(list)
    for (const end of ['.unsaved', '.log.orphan-2', '.original', '.bak', '2'])
      fs.writeFileSync(file + end, 'x')
    list.k1.n = -1
    await k.destroy(list)
    expect(beside(file)).toEqual(['list.json.bak', 'list.json2'])
    const next = open(file, { initial: { a: 1 } })
    await k.close(next)
    expect(readJson(file).a).toBe(1)
  })

  test.each([
    ['at once', ''],
    ['into a new list of that name', 'again'],
  ])('is not written back by a process that edits it %s', async (_, again) => {
    const file = fileWith(rows(size))
    const { child, printed, ended } = start(
      `${OPEN} list.k0.n++
      k.flush(list).then(() => {
        fs.writeSync(1, 'saved')
        // It is busy, and hears no event.
        fs.readSync(0, Buffer.alloc(1))
        list.k1.n++
      })`,
      { args: [file] },
    )
    await printed('saved')
    await k.destroy(open(file))
    if (again) await k.close(open(file, { initial: { fresh: [1, 2] } }))
    child.stdin.end('x')
    expect((await ended).stderr).toContain('destroyed')
    expect(beside(file)).toEqual(again ? ['list.json'] : [])
    if (again) expect(readJson(file)).toEqual({ fresh: [1, 2] })
  })

  test('closes other lists that only watch it', async () => {
    const [file, onError] = [fileWith(rows(size)), vi.fn()]
    const others = [open(file, { onError }), open(file, { onError, readOnly: true })]
    await k.destroy(open(file))
    await vi.waitFor(() => expect(others.map(k.statusOf)).toEqual(['closed', 'closed']), 5000)
    expect(onError.mock.calls).toEqual([[destroyedError], [destroyedError]])
    expect(beside(file)).toEqual([])
  })

  test('is written again if it is deleted by hand, also after an earlier one was destroyed', async () => {
    const file = newFile()
    await k.destroy(open(file))
    const list = open(file, { initial: rows(size) })
    await k.flush(list)
    fs.rmSync(file)
    list.k0.n = -1
    await k.close(list)
    expect(Object.keys(open(file))).toHaveLength(size)
  })
})
