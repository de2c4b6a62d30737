'use client'

import { createList } from 'keeplist/browser'
import { useEntry, useKeys } from 'keeplist/react'
import { useState } from 'react'

// Next.js runs this module on the server too, where the list is `initial` and stores nothing.
const basket = createList('basket', { initial: { basil: { packets: 0 }, dill: { packets: 0 } } })

function addPacket(id) {
  basket[id].packets++
}

function Row({ id }) {
  const seed = useEntry(basket, id)
  return (
    <li>
      <button onClick={() => addPacket(id)}>{`${id}: ${seed.packets}`}</button>
    </li>
  )
}

export function Basket() {
  const ids = useKeys(basket)
  const [message, setMessage] = useState('')

  async function takeNumber() {
    const response = await fetch('/api/orders', { method: 'POST' }).catch(() => undefined)
    setMessage(response?.ok ? `Order ${(await response.json()).number}` : 'That failed. Try again.')
  }

  return (
    <>
      <ul>
        {ids.map((id) => (
          <Row key={id} id={id} />
        ))}
      </ul>
      <button onClick={takeNumber}>Take an order number</button>
      <p role="status">{message}</p>
    </>
  )
}
