import type { VNode } from 'preact'
import { preview } from '../preview'

/** The most characters of one value in the tree. The editor has all of it. */
const LONGEST = 2000
/** Shorter texts can be compared at a glance. */
const SHORT = 60
/** How many equal characters are shown on each side of a difference. */
const CONTEXT = 24

/** A value as text. A long one is cut down to where it differs from `other`, which is highlighted. */
export function Contrast({
  value,
  other,
  isOld,
}: {
  value: unknown
  other: unknown
  isOld?: boolean
}): VNode {
  if (other === undefined) return <>{preview(value, LONGEST)}</>
  const [text, rival] = [value, other].map((each) => Array.from(preview(each, Infinity)))
  const most = Math.min(text.length, rival.length)
  let [start, end] = [0, 0]
  while (start < most && text[start] === rival[start]) start++
  while (start + end < most && text.at(-1 - end) === rival.at(-1 - end)) end++
  // Bytes show only their type and size.
  if (start === text.length && start === rival.length)
    return (
      <>
        {preview(value, LONGEST)}
        {isOld && ', other content'}
      </>
    )
  if (Math.max(text.length, rival.length) <= SHORT) return <>{text.join('')}</>
  const stop = text.length - end
  const cut = (from: number, to: number): string => text.slice(Math.max(from, 0), to).join('')
  return (
    <>
      {start > CONTEXT && '…'}
      {cut(start - CONTEXT, start)}
      <b>{stop - start > LONGEST ? `${cut(start, start + LONGEST)}…` : cut(start, stop)}</b>
      {cut(stop, stop + CONTEXT)}
      {end > CONTEXT && '…'}
    </>
  )
}
