import type { Platform } from '../src/open'
import { saveOnExit } from './exit'
import { storageAt } from './file'

export const platform: Platform = {
  storageAt: (name, options) => storageAt(options.path ?? name, options),
  guard: saveOnExit,
}
