import jsonServerProvider from 'ra-data-json-server'
import { expect, onTestFinished, test } from 'vitest'
import { createHandler, listen } from '../../node/server'
import { open } from '../support/lists'
import { serve, statusOf } from './support'

const posts = () =>
  open({
    initial: {
      a: { title: 'Émile', by: 'ana' },
      b: { title: 'Soup', by: 'bo', tags: ['ÉMIGRÉ'] },
      c: { title: 'Cake', by: 'ana' },
    },
  })

test('react-admin’s json-server provider works whole', async () => {
  const { url } = await serve({ posts: posts() })
  const provider = jsonServerProvider(url) as any
  const view = {
    pagination: { page: 1, perPage: 2 },
    sort: { field: 'title', order: 'DESC' },
    filter: {},
  }
  const idsOf = ({ data, total }: any) => [data.map((row: any) => row.id).join(''), total]

  expect(idsOf(await provider.getList('posts', view))).toEqual(['ab', 3])
  expect(idsOf(await provider.getList('posts', { ...view, filter: { q: 'émi' } }))).toEqual([
    'ab',
    2,
  ])
  expect(idsOf(await provider.getMany('posts', { ids: ['a', 'c'] }))[0]).toBe('ac')
  expect(
    idsOf(await provider.getManyReference('posts', { ...view, target: 'by', id: 'ana' })),
  ).toEqual(['ac', 2])
  const { data } = await provider.create('posts', { data: { title: 'New' } })
  await provider.update('posts', { id: data.id, data: { ...data, title: 'Newer' } })
  expect((await provider.getOne('posts', { id: data.id })).data.title).toBe('Newer')
  expect((await provider.updateMany('posts', { ids: ['a'], data: { title: 'Z' } })).data).toEqual([
    'a',
  ])
  expect((await provider.delete('posts', { id: 'b', previousData: { id: 'b' } })).data.id).toBe('b')
  expect((await provider.deleteMany('posts', { ids: ['c', data.id] })).data).toEqual(['c', data.id])
  expect(idsOf(await provider.getList('posts', view))).toEqual(['a', 1])
})

test('q is a field where rows have one', async () => {
  const { ids } = await serve({
    faq: open({ initial: { a: { q: 'why' }, b: { q: 'how', note: 'why' } } }),
  })
  expect(await ids('/faq?q=why')).toEqual(['a'])
})

test('a hidden row with a field q leaves others their search', async () => {
  const faq = open({ initial: { a: { note: 'why' }, b: { q: 1 } } })
  const { ids } = await serve({ faq }, { authorize: ({ row }) => row?.id !== 'b' })
  expect(await ids('/faq?q=why')).toEqual(['a'])
})

test('a long query leaves Link within a client’s limit', async () => {
  const { get } = await serve({ posts: posts() })
  const reply = await get(`/posts?_page=2&_limit=1&title_ne=${'x'.repeat(4000)}`)
  expect([reply.status, reply.body.length, reply.header('x-total-count')]).toEqual([200, 1, '3'])
  expect(reply.header('link').length).toBeLessThan(3100)
})

test('the feed opens with a cursor from which nothing is missed', async () => {
  const list = posts()
  const { url, feed } = await serve({ posts: list })
  const reader = (await fetch(`${url}/posts?_feed`)).body!.getReader()
  const [, id] = /^id: (.+)\n\n$/.exec(Buffer.from((await reader.read()).value!).toString())!
  await reader.cancel()
  list.a.title = 'Missed'
  const next = await feed('/posts?_feed', { 'Last-Event-ID': id })
  expect((await next())!.data.title).toBe('Missed')
})

test('allowHosts refuses other names', async () => {
  const handler = createHandler({ posts: posts() })
  const server = await listen(handler, { port: 0, allowHosts: ['API.example.com'] })
  onTestFinished(server.close)
  const under = (host: string) => statusOf(`${server.url}/posts`, { headers: { host } })
  const hosts = ['api.example.com:80', 'localhost', 'other.example.com', 'localhost.example.com']
  expect(await Promise.all(hosts.map(under))).toEqual([200, 200, 403, 403])
  await expect(listen(handler, { allowHosts: ['http://a.test'] })).rejects.toThrow('allowHosts')
})
