export function same(actual, expected) {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value))
  if (got !== wanted) throw new Error(`Expected ${wanted}, got ${got}`)
}

export async function until(holds) {
  for (const end = Date.now() + 10_000; !holds(); await new Promise((go) => setTimeout(go, 5))) {
    if (Date.now() > end) throw new Error(`Never true: ${holds}`)
  }
}
