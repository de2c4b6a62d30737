import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import { useState } from '../../browser/preact'
import { hasParts, kindOf } from '../../src/values/shape'
import { preview } from '../preview'
import { Contrast } from './contrast'
import { differs, hasMoves, isAlike, partsOf, SIDES, type Part, type Side } from './parts'

/** A container shows this many of its parts at first, and as many of its changed ones. */
const AT_ONCE = 100

const isChanged = (part: Part): boolean => SIDES.some((side) => differs(part, side))

/** The sides whose difference is shown at this part, and not only at the parts inside it. */
const markedSides = (part: Part): Side[] =>
  SIDES.filter((side) => differs(part, side) && (!isAlike(part, side) || hasMoves(part, side)))

function Marks({ part }: { part: Part }): VNode[] {
  return markedSides(part).map((side) => {
    const { value } = part[side]!
    return (
      <span key={side} class={`mark ${side}`}>
        {value === undefined ? (
          `not in the ${side}`
        ) : (
          <>
            {side}:{' '}
            <del>
              <Contrast value={value} other={part.value} isOld />
            </del>
          </>
        )}
      </span>
    )
  })
}

function Parts({ part }: { part: Part }): VNode {
  const shown = useState({ count: AT_ONCE })
  const all = useMemo(() => partsOf(part), [part.value, part.baseline?.value, part.backup?.value])
  let changed = 0
  const some = all.filter(
    (each, at) => at < shown.count || (isChanged(each) && ++changed <= shown.count),
  )
  return (
    <ul>
      {some.map((each, at) => (
        <Branch key={`${at} ${each.name}`} part={each} />
      ))}
      {some.length < all.length && (
        <li>
          <button onClick={() => (shown.count *= 4)}>
            Show more of the other {all.length - some.length}
          </button>
        </li>
      )}
    </ul>
  )
}

function Branch({ part }: { part: Part }): VNode {
  const { name, value } = part
  const toggle = useState<{ isOpen?: boolean }>({})
  const marked = SIDES.filter((side) => differs(part, side))
    .map((side) => `off-${side}`)
    .join(' ')
  const label = name !== undefined && <span class="name">{name}: </span>
  if (!hasParts(value)) {
    return (
      <li class={marked}>
        {label}
        {value === undefined ? (
          <i>removed</i>
        ) : (
          <span>
            <Contrast value={value} other={part[markedSides(part)[0]]?.value} />
          </span>
        )}
        <Marks part={part} />
      </li>
    )
  }
  const isOpen = toggle.isOpen ?? (name === undefined || !!marked)
  return (
    <li class={markedSides(part).length ? marked : undefined}>
      <details
        open={isOpen}
        onToggle={({ currentTarget: { open } }) => open !== isOpen && (toggle.isOpen = open)}
      >
        <summary>
          {label}
          <span class="quiet">{isOpen ? kindOf(value) : preview(value)}</span>
          <Marks part={part} />
        </summary>
        {isOpen && <Parts part={part} />}
      </details>
    </li>
  )
}

/** A value, with each part marked where it differs from the baseline or the backup. */
export const Tree = (part: Part): VNode => (
  <ul class="tree">
    <Branch part={part} />
  </ul>
)
