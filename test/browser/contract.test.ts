import { describe, test } from 'vitest'
import { promises, sharedPromises } from '../contract/contract'
import { site } from '../support/pages'

const visit = site(`
  import * as storages from 'keeplist/browser'
  import { keep } from './contract/contract'
  window.keepIn = (storage, name) => keep(name, () => storages[storage]('app'))
`)

describe.each(['webStorage', 'indexedDbStorage'])('%s', (storage) => {
  test.each(Object.keys({ ...promises, ...sharedPromises }))('%s', async (name) => {
    const page = await (await visit()).tab()
    await page.evaluate((args) => (window as any).keepIn(...args), [storage, name])
  })
})
