import { flush } from 'keeplist'
import { expect, test } from 'vitest'
import { createHandler } from '../../node/server'
import { open } from '../support/lists'
import { newFile, readJson } from '../support/project'

test('two instances cannot both pass one If-Match', async () => {
  const file = newFile()
  const first = open(file, { initial: { a: { n: 0 } } })
  await flush(first)
  const handlers = [first, open(file)].map((users) => createHandler({ users }))
  const url = 'http://localhost/users/a'
  for (let n = 1; n <= 5; n++) {
    const etag = (await handlers[0](new Request(url))).headers.get('ETag')!
    const headers = { 'If-Match': etag, 'Content-Type': 'application/json' }
    const replies = await Promise.all(
      handlers.map((handler, by) =>
        handler(new Request(url, { method: 'PUT', headers, body: JSON.stringify({ n, by }) })),
      ),
    )
    const statuses = replies.map(({ status }) => status)
    expect([statuses.toSorted(), readJson(file).a]).toEqual([
      [200, 412],
      { n, by: statuses.indexOf(200) },
    ])
  }
})
