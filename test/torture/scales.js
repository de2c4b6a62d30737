// How much is done for each case on each layout. `oneIn` thins out the injected failures, and must
// not be a multiple of 3, or it would pick the same kind of failure at every call.
export const FULL = {
  kills: 100,
  entries: 300,
  pauses: 4,
  oneIn: 5,
  damages: 150,
  states: { limit: 20, samples: 4 },
}

export const SHORT = {
  kills: 5,
  entries: 20,
  pauses: 1,
  oneIn: 83,
  damages: 20,
  quick: true,
  states: { limit: 3, samples: 1 },
}
