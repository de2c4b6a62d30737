import type { Platform } from '../src/open'
import { saveOnExit } from './exit'
import { fileStorage } from './file/storage'

export const platform: Platform = {
  storageAt: (path) => fileStorage(path),
  guard: saveOnExit,
}
