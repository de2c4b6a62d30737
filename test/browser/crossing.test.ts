import { describe, test } from 'vitest'
import { site } from '../support/pages'

const visit = site(`
  import * as storages from 'keeplist/browser'
  import { cross, inStorage, scenarioOf } from './model/crossing'
  window.crossIn = (storage, seed) => cross(inStorage(() => storages[storage]('app')), scenarioOf(seed))
`)

const seeds = Array.from({ length: Number(process.env.KEEPLIST_SEEDS ?? 3) }, (_, seed) => seed)

describe.each(['webStorage', 'indexedDbStorage'])('in %s', (storage) => {
  test.each(seeds)('every edit ends on its item or is reported (seed %i)', async (seed) => {
    const page = await (await visit()).tab()
    await page.evaluate((args) => (window as any).crossIn(...args), [storage, seed])
  })
})
