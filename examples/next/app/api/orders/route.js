import { createList, exclusive } from 'keeplist'

const counters = createList('counters.json', { initial: { order: 0 } })

export async function POST() {
  // Several processes, or copies of this module, may have the file open. The lock covers them all.
  const number = await exclusive(counters, () => ++counters.order)
  return Response.json({ number })
}
