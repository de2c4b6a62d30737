/**
 * Makes a double click one action. The first click changes the page, and the second would hit
 * whatever has taken the button's place. Buttons inside `data-repeats` are meant to be pressed fast.
 */
export function ignoreSecondClicks() {
  let first: EventTarget | null
  function guard(event: MouseEvent) {
    const target = event.target as Element
    if (event.detail < 2) first = target
    else if (
      target !== first ||
      (target.closest('button, a') && !target.closest('[data-repeats]'))
    ) {
      event.preventDefault()
      event.stopPropagation()
    }
  }
  addEventListener('mousedown', guard, true)
  addEventListener('click', guard, true)
}
